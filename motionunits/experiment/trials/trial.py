"""One system on one fold: fitted to the training subjects, adapted to each held-out one if at all, and decoded."""

from dataclasses import replace
from functools import cached_property
from typing import Any

from motionunits.adaptation.adapt import adapt_to, read_source, read_wearer
from motionunits.adaptation.registry import METHODS
from motionunits.alignments.alignment import Alignment
from motionunits.authoring.draft import draft
from motionunits.corpus.corpus import Corpus
from motionunits.decoding.anchoring import unanchored_activities
from motionunits.decoding.decoder import decode
from motionunits.decoding.live_search import Lag, lag_hops, wait_s
from motionunits.decoding.playback import decode_live
from motionunits.dictionary.dictionary import Dictionary
from motionunits.emissions.neural import Neural
from motionunits.evaluation.splits import Fold
from motionunits.experiment.data import Data
from motionunits.experiment.protocol import divide, thinned
from motionunits.experiment.recipe import Recipe
from motionunits.experiment.trials.oracle import ask_and_adapt
from motionunits.features.extraction import Extracted
from motionunits.files.archive import read_archive, write_archive
from motionunits.files.output import write_text
from motionunits.model.model import Model
from motionunits.model.settings import changed
from motionunits.signals.signal import Signal
from motionunits.signals.turns import Shift, Turn
from motionunits.training.cache import MODEL, Cache, Format, key, key_of
from motionunits.training.fit import Stages

_DRAFT = Format(".yaml", lambda text, path: write_text(path, text), lambda path: path.read_text(encoding="utf-8"))


class Trial:
    def __init__(self, recipe: Recipe, method: str, fold: Fold, data: Data, cache: Cache) -> None:
        self.recipe, self.method, self.fold, self.cache = recipe, method, fold, cache
        self.protocol = recipe.file.protocol
        training, tested = data.sides(self.protocol)
        self.train = thinned(training.select(fold.train), self.protocol.annotated)
        self.held_out = tested.select(fold.test)
        timed = self.held_out.recordings if self.protocol.calibration.seconds else ()
        durations = {name: data.duration_s(name) for name in timed}
        self._shares = {s: divide(self.held_out.select([s]), self.protocol.calibration, durations) for s in fold.test}
        self.test = self.held_out.select(recordings=[name for _, names in self._shares.values() for name in names])
        self.isolated = self.protocol.decoding == "isolated"
        self.delay_s = recipe.file.delay_s

    @cached_property
    def dictionary(self) -> Dictionary:
        """The recipe's, or a draft from the training subjects alone. A spelt one lists the held-out words too."""
        if self.recipe.has_dictionary:
            return self.recipe.dictionary([*self.train.segments, *self.held_out.segments])
        name = key("gmm", "draft", self.recipe.name, key_of(self.train))
        self.cache.get(name, lambda: draft(self.train, self.recipe.name), _DRAFT)
        return Dictionary.load(self.cache.path(name + _DRAFT.suffix))

    @cached_property
    def stages(self) -> Stages:
        """Those of ``fit``, so the fold's model is the one that ``train`` gives on the same subjects."""
        emission = "gmm" if self.method == "gmm" else "nn"
        return Stages(self.train, self.dictionary, self.recipe.settings, emission, self.cache)

    @cached_property
    def _corrected(self) -> Corpus:
        name = key("features", "corrected", self.stages.features_key, key_of(self.held_out))
        return self.cache.get(name, lambda: self.stages.mixtures.corrected(self.held_out.unlabelled()))

    def extracted(self, corpus: Corpus) -> Extracted:
        """The features of some held-out recordings, as ``decode`` reads them."""
        name = key("features", "held out", self.stages.features_key, key_of(self.held_out))
        whole = self.cache.get(name, lambda: self.stages.mixtures.front_end.extract(self._corrected))
        return whole.of(
            Corpus(map(self._corrected.recordings.__getitem__, corpus.recordings), corpus.segments, corpus.phases)
        )

    def signal(self, recording: str) -> Signal:
        """A held-out recording as a model reads it: in the channels and units of training, with sensors turned back."""
        spec = self.stages.mixtures.front_end.spec
        return spec.read(self._corrected.recordings[recording], spec.channels)

    def key(self, method: str, wearer: str) -> str:
        """The name of the model that ``method`` makes for a held-out subject."""
        if method not in METHODS:
            return self.stages.key
        start, settings = self.key(METHODS[method].teacher or "nn", wearer), self.stages.settings
        seen = self.calibration(wearer) if METHODS[method].supervised else self.calibration(wearer).unlabelled()
        return key("adapt", start, method, key_of(seen), settings.adaptation, settings.decoding)

    def calibration(self, wearer: str) -> Corpus:
        """The recordings of a held-out subject that adaptation may see, with the labels that it may not."""
        return self.held_out.select(recordings=self._shares[wearer][0])

    def model(self, wearer: str, method: str | None = None) -> Model:
        chosen = method or self.method
        if chosen not in METHODS:
            return self.stages.model

        adapted = self.cache.get(self.key(chosen, wearer), lambda: self._adapted(wearer, chosen), MODEL)
        return replace(adapted, settings=self.stages.settings)

    def _adapted(self, wearer: str, method: str) -> Model:
        """What ``adapt`` gives. A method that has no labels of the wearer gets the training subjects as its source."""
        start, calibration, name = self.stages.model, self.calibration(wearer), key("adapt", self.stages.key)
        extracted = read_wearer(start, calibration, quiet=True)
        if method == "active":
            model, history = ask_and_adapt(start, extracted, calibration)
        elif METHODS[method].supervised:
            model, history = adapt_to(start, extracted, None, method, calibration.segments)
        else:
            source = self.cache.get(name, lambda: read_source(start, self.train, quiet=True))
            teacher = self.model(wearer, taught_by) if (taught_by := METHODS[method].teacher) else None
            model, history = adapt_to(start, extracted, source, method, teacher=teacher)
        for steps, network in history:
            write_archive(self.cache.path(f"{self.key(method, wearer)}-{steps}.network"), {}, network.to_arrays())
        return model

    def history(self, wearer: str) -> list[tuple[int, Neural]]:
        """The network after so many steps of its adaptation."""
        self.model(wearer)
        paths = {
            int(path.stem.rpartition("-")[2]): path
            for path in self.cache.path("").glob(f"{self.key(self.method, wearer)}-*.network")
        }
        return [(steps, Neural.from_arrays(read_archive(paths[steps])[1])) for steps in sorted(paths)]

    @property
    def decode_key(self) -> str:
        models = [self.key(self.method, wearer) for wearer in self.fold.test]
        used = self.stages.validation, self.stages.settings.decoding, self.protocol, self.delay_s
        return key("decode", models, key_of(self.test), *used)

    @cached_property
    def hypothesis(self) -> Alignment:
        """The held-out subjects, each decoded by their own model."""
        if self.delay_s:
            return self.streamed("auto")
        return self.decoded()

    def decoded(self, **decoding: float) -> Alignment:
        """The held-out subjects in hindsight, with these settings of ``decoding`` in place of their model's."""
        parts = []
        for subject in self.fold.test:
            model = self.model(subject)
            if decoding:
                model = replace(model, settings=changed(model.settings, {"decoding": decoding}))
            parts.append(decode(model, self.extracted(self.test.select([subject])), self.isolated))
        return _joined(parts)

    def described(self, hypothesis: Alignment) -> Alignment:
        """With the columns that ``decode`` adds. The cache has none, since its key leaves out the user's."""
        unanchored = frozenset().union(*map(unanchored_activities, self.models().values()))
        return hypothesis.link(self.test)._of_model(self.dictionary.aliases, unanchored)

    def streamed(self, lag_s: Lag) -> Alignment:
        """What their streams decide. Those get the samples as they were worn, with no turn corrected in hindsight."""
        return _joined([decode_live(self.model(s), self.test.select([s]), lag_s=lag_s) for s in self.fold.test])

    @property
    def wait_s(self) -> float:
        """From the start of a hop to its live decision."""
        model = self.model(self.fold.test[0])
        return wait_s(model, lag_hops(model))

    def facts(self) -> dict[str, Any]:
        """The model's size, and what the system's own stage took with its teacher's."""
        model, teacher = self.model(self.fold.test[0]), METHODS[self.method].teacher if self.method in METHODS else None
        names = {self.key(method, wearer) for method in (self.method, teacher) if method for wearer in self.fold.test}
        names |= set() if self.method in METHODS else {self.stages.choice_key}
        adapted = {wearer: record for wearer in self.fold.test if (record := self.model(wearer).adaptation)}
        shares = [record["labelled_share"] for record in adapted.values() if "labelled_share" in record]
        turned = (self.test if self.delay_s else self._corrected).recordings
        return {
            "units": len(model.inventory.units),
            "states": model.inventory.size,
            "gaussians": len(model.gmm.weights),
            "parameters": model.emission.parameters,
            "seconds": round(sum(map(self.cache.seconds, names)), 1),
            "labelled_share": sum(shares) / len(shares) if shares else None,
            "chosen": self.stages.validation.chosen,
            "turned": [n for n in self.test.recordings if any(isinstance(t, Turn | Shift) for t in turned[n].turns)],
            "adaptation": adapted,
        }

    def models(self) -> dict[str, Model]:
        """The finished models: one for each adapted subject, or one for the fold."""
        if self.method in METHODS:
            return {wearer: self.model(wearer) for wearer in self.fold.test}
        return {self.fold.name: self.model(self.fold.test[0])}


def _joined(parts: list[Alignment]) -> Alignment:
    return Alignment((i for part in parts for i in part), (p for part in parts for p in part.problems))
