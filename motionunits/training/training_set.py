"""A corpus's labelled stretches, ready to be seeded, trained on and aligned."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from motionunits.decoding.examples import Example, filler_examples, labelled_examples
from motionunits.dictionary.topologies import derive
from motionunits.emissions.aligned import AlignedFrames
from motionunits.emissions.gmm_training import GmmTrainer, Hints, Piece
from motionunits.emissions.settings import GmmSettings
from motionunits.errors import InputError, raise_any
from motionunits.features.extraction import Extracted
from motionunits.features.frames import Frames
from motionunits.features.frontend import FrontEnd
from motionunits.graphs.compiler import Compiler, Step
from motionunits.graphs.inventory import Inventory
from motionunits.model.model import Model
from motionunits.training.flat_start.references import References, spread
from motionunits.training.flat_start.seeds import FlatStart, Seeds

_RECUTS = 3
_SHORT_STRING = 12  # labels: an even cut drifts with the root of their number, and must stay within about one of them
_TIGHT = 4  # frames to a state, up to which a path has little room to stray from an even cut


class TrainingSet:
    """The labelled stretches of a corpus as frames, checked against a dictionary."""

    def __init__(self, extracted: Extracted, front_end: FrontEnd, compiler: Compiler) -> None:
        self.extracted, self.compiler = extracted, compiler
        examples, wrong, self.skipped = labelled_examples(extracted, compiler)
        raise_any([*extracted.problems, *wrong, *([] if examples else self.skipped)])
        if not examples:
            raise InputError("corpus", "no recording has labels", "Add segments.csv, or choose other subjects.")
        self.examples = [*examples, *filler_examples(extracted, compiler)]
        self.frames: Frames = front_end.frames(extracted)
        self.references = References(extracted.corpus, compiler.inventory, compiler.hop_s)

    @property
    def forms(self) -> set[str]:
        """The names of the forms that some example can pass through."""
        forms = self.compiler.inventory.dictionary.forms
        return {forms[form].name for example in self.examples for step in example.transcript for form in step.forms}

    def piece(self, example: Example, compiler: Compiler, hints: Hints | None = None) -> Piece:
        origin, compiled = int(self.frames.bounds[example.sequence]), compiler.sequence(example.transcript)
        return Piece(origin + example.start, origin + example.stop, compiled.graph, hints, compiled.steps)

    def trainer(self, settings: GmmSettings, hints: Mapping[int, Hints] | None = None) -> GmmTrainer:
        pieces = [
            self.piece(example, self.compiler, (hints or {}).get(at) or self.references.hints(example))
            for at, example in enumerate(self.examples)
        ]
        return GmmTrainer(self.frames.values, pieces, settings)

    def seeds(self, seed: int) -> tuple[Seeds, list[np.ndarray | None]]:
        """The seeds, and a guess for each example.

        Order-only examples are first cut into their activities by a model with one state per activity, and then cut
        again by each model that the previous cuts lead to. Short strings of brief units need none of that.
        """
        if all(len(example.transcript) == 1 for example in self.examples):
            return self._seeded(list(enumerate(self.examples)), seed)
        if even := self._even_guesses():
            return Seeds(), even
        parts = self.coarse_parts()
        for _ in range(_RECUTS):
            parts = self._cut(
                self.compiler, self._seeded(parts, seed)[1], GmmSettings(gaussians=1, method="baum-welch")
            )
        return self._seeded(parts, seed)

    def _even_guesses(self) -> list[np.ndarray | None]:
        """An equal share of its frames for each state, if examples are like words labelled letter by letter."""
        inventory, forms = self.compiler.inventory, self.compiler.inventory.dictionary.forms
        steps = [step for example in self.examples for step in example.transcript]
        is_plain = all(len(step.forms) == 1 and not step.optional and not forms[step.forms[0]].cyclic for step in steps)
        if (
            not is_plain
            or self.extracted.corpus.phases
            or max(len(e.transcript) for e in self.examples) > _SHORT_STRING
        ):
            return []
        chains = [
            inventory.chain(slot for step in example.transcript for slot in forms[step.forms[0]].slots)
            for example in self.examples
        ]
        if sum(map(len, self.examples)) > _TIGHT * sum(map(len, chains)):
            return []
        return [spread(chain, len(example)) for chain, example in zip(chains, self.examples, strict=True)]

    def coarse_parts(self) -> list[tuple[int, Example]]:
        """Each example's stretches of one activity, with its position, by a model with one state per activity."""
        coarse = Compiler(Inventory(derive(self.compiler.inventory.dictionary, "single")), self.compiler.hop_s)
        state_of_form = coarse.inventory.chain(form.body[0] for form in coarse.inventory.dictionary.forms)
        even = [
            spread(state_of_form[[step.forms[0] for step in example.transcript if not step.optional]], len(example))
            for example in self.examples
        ]
        return self._cut(coarse, even, GmmSettings(gaussians=4, method="baum-welch"))

    def _seeded(self, parts: list[tuple[int, Example]], seed: int) -> tuple[Seeds, list[np.ndarray | None]]:
        """Seed from ``parts``: stretches of one activity, each with the position of the example that it is from."""
        seeds = FlatStart(self.extracted, self.frames, [part for _, part in parts], self.references, seed).run()
        guesses: dict[int, np.ndarray] = {}
        for number, labels in seeds.labels.items():
            at, part = parts[number]
            whole = self.examples[at]
            guess = guesses.setdefault(at, np.full(len(whole), -1, np.int32))
            guess[part.start - whole.start : part.stop - whole.start] = labels
        hints = {parts[n][0]: hint for n, hint in seeds.hints.items() if parts[n][1] is self.examples[parts[n][0]]}
        return replace(seeds, labels={}, hints=hints), [guesses.get(at) for at in range(len(self.examples))]

    def _cut(
        self, compiler: Compiler, guesses: Sequence[np.ndarray | None], settings: GmmSettings
    ) -> list[tuple[int, Example]]:
        trainer = GmmTrainer(self.frames.values, [self.piece(example, compiler) for example in self.examples], settings)
        paths = trainer.paths(*trainer.fit(*trainer.start(compiler.inventory.size, guesses))[:2])
        parts = []
        for at, (example, path) in enumerate(zip(self.examples, paths, strict=True)):
            if len(example.transcript) == 1:
                parts.append((at, example))
                continue
            step_of_form = {form: Step(step.forms) for step in example.transcript for form in step.forms}
            form = compiler.sequence(example.transcript).form[path.states]
            for start, stop in pairwise([0, *np.flatnonzero(path.entered).tolist(), len(example)]):
                transcript = (step_of_form[form[start]],)
                parts.append((at, replace(example, start=start, stop=stop, transcript=transcript)))
        return parts

    def successions(self) -> np.ndarray:
        """Counts of first activities and of pairs, over the recordings that have more than one segment."""
        dictionary, corpus = self.compiler.inventory.dictionary, self.extracted.corpus
        number = {name: i for i, name in enumerate(dictionary.activities)}
        counts = np.zeros((len(number) + 1, len(number)))
        for name in corpus.recordings:
            order = [number[dictionary.activity_of(segment.label)] for segment in corpus.segments_of(name)]
            for before, after in pairwise([-1, *order]) if len(order) > 1 else ():
                counts[before + 1, after] += 1
        return counts

    def pauses(self) -> np.ndarray:
        """As ``Model.pauses``. A recording's start and end count as pauses, since they do not show what lies beyond."""
        dictionary, corpus = self.compiler.inventory.dictionary, self.extracted.corpus
        number = {name: i for i, name in enumerate(dictionary.activities)}
        counts = np.zeros((3, len(number)))
        for name in corpus.recordings:
            timed = [segment for segment in corpus.segments_of(name) if segment.start_s is not None]
            starts, ends = np.array([(segment.start_s, segment.end_s) for segment in timed], float).reshape(-1, 2).T
            is_pause = [True, *(starts[1:] - ends[:-1] > self.compiler.hop_s), True]
            for at, segment in enumerate(timed):
                counts[:, number[dictionary.activity_of(segment.label)]] += (True, is_pause[at], is_pause[at + 1])
        return counts

    def aligned(self, model: Model) -> AlignedFrames:
        """The state of each labelled frame, by the model's mixtures and the corpus's reference phases."""
        trainer, corpus = self.trainer(model.settings.gmm), self.extracted.corpus
        columns = []
        for example, piece, path in zip(
            self.examples, trainer.pieces, trainer.paths(model.gmm, model.stay), strict=True
        ):
            activities = self.compiler.sequence(example.transcript).form[path.states]
            states = piece.graph.emission[path.states].astype(np.int32)
            columns.append((np.arange(piece.start, piece.stop), states, activities.astype(np.int32)))
        subjects = np.unique([recording.subject for recording in corpus.recordings.values()], return_inverse=True)[1]
        rows, states, activities = map(np.concatenate, zip(*columns, strict=True))
        return AlignedFrames(self.frames, rows, states, activities, subjects)
