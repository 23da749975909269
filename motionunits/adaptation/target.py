"""A model and a wearer, as the ``Task`` that adaptation methods take."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from motionunits.adaptation.task import Answer, Evidence, Hypothesis, LabelledTask, Task
from motionunits.corpus.corpus import Corpus, Segment
from motionunits.decoding.decoder import Decoder
from motionunits.decoding.examples import label_problems, stretches
from motionunits.emissions.aligned import AlignedFrames
from motionunits.emissions.neural import Neural
from motionunits.emissions.pair import mixed
from motionunits.errors import InputError, Problem, raise_any
from motionunits.features.extraction import Extracted
from motionunits.features.frames import Frames
from motionunits.features.rows import slices_of
from motionunits.graphs.compiler import Step
from motionunits.hmm.search import Search
from motionunits.model.model import Model

_PIECE_S = 3.0
_EDGE_S = 1.0


def make_task(model: Model, wearer: Extracted, source: AlignedFrames | None) -> Task:
    if model.network is None:
        raise InputError(
            "model", "it has no network to adapt", "Train it with --emission nn, or give 'adapt' a --source."
        )
    settings, uses = model.settings, model.inventory.uses
    target = model.front_end.frames(wearer)
    decoder = TargetDecoder(model, target)
    return Task(
        network=model.network,
        target=target,
        source=source or model.replay,
        due=None if source else model.form_frames,
        uses=uses,
        is_filler=np.array(model.inventory.units)[model.inventory.unit_of_state] == model.dictionary.filler,
        decode=decoder.decode,
        weigh=decoder.weigh,
        hop_s=model.front_end.hop_s,
        settings=settings.adaptation,
        training=settings.network,
        seed=settings.seed,
    )


def with_answers(task: Task, model: Model, wearer: Extracted, labels: Iterable[Segment]) -> LabelledTask:
    """``task`` with some of the wearer's labels, for a supervised method."""
    labelled = Corpus(wearer.corpus.recordings.values(), labels)
    problems = list(label_problems(labelled.segments, model.dictionary))
    examples = [example for example in stretches(wearer.of(labelled), problems) if example.segments and len(example)]
    problems += (
        Problem(example.place, "these labels give only an order", "Give them times.")
        for example in examples
        if len(example.segments) > 1
    )
    raise_any(problems)
    answers = []
    for example in examples:
        origin, segment = int(task.target.bounds[example.sequence]), example.segments[0]
        activities = model.dictionary.resolve(segment.label, segment.variant)
        answers.append(Answer(origin + example.start, origin + example.stop, activities))
    rounds = model.adaptation.get("rounds", 0)
    return LabelledTask(**vars(task), answers=tuple(answers), round=rounds)


class TargetDecoder:
    """Takes the target through the model's HMM with any network. The latest scores are remembered."""

    def __init__(self, model: Model, target: Frames) -> None:
        self.model, self.target, self.decoder = model, target, Decoder(model)
        self.isolated = model.settings.adaptation.isolated
        self.one_activity = self.decoder.reader((Step(model.decodable),)).compiled
        self._scores = lru_cache(maxsize=2)(self._score)

    def _score(self, network: Neural) -> Frames:
        scores = network.each_frame(network.scores_of, self.target)
        if self._by_companion is not None:
            scores = mixed(scores, self._by_companion, self.model.settings.decoding.companion_share)
        return Frames(scores, self.target.bounds)

    @cached_property
    def _by_companion(self) -> np.ndarray | None:
        companion = self.model.companion
        return companion.each_frame(companion.scores_of, self.target) if companion else None

    def _mean_scores(self, networks: Sequence[Neural]) -> Frames:
        values = [self._scores(network).values for network in networks]
        return Frames(values[0] if len(values) == 1 else np.mean(values, axis=0), self.target.bounds)

    def decode(self, *networks: Neural, bias: np.ndarray | None = None) -> Hypothesis:
        states, activities, interior = [], [], []
        for scores in self._mean_scores(networks):
            scores = scores if bias is None else scores + bias
            fits = self.isolated and len(scores) >= self.one_activity.graph.shortest
            compiled = self.one_activity if fits else self.model.loop
            scaled = self.decoder.scaled(slices_of(scores.astype(np.float32, copy=False)))
            path = self.decoder.search(compiled, scaled, len(scores), np.inf if fits else self.model.loop_beam).states
            states.append(compiled.graph.emission[path].astype(np.int64))
            activities.append(compiled.form[path])
            interior.append(self._interior(activities[-1]))
        return Hypothesis(np.concatenate(states), np.concatenate(activities), np.concatenate(interior))

    def _interior(self, forms: np.ndarray) -> np.ndarray:
        """The frames that are not the filler's, and not near a change of activity."""
        activities = self.model.inventory.activity_of_form[forms]
        reach = round(_EDGE_S / self.model.front_end.hop_s)
        changes = np.cumsum(np.diff(activities, prepend=activities[:1]) != 0)
        frames = np.arange(len(forms))
        is_steady = changes.take(frames - reach, mode="clip") == changes.take(frames + reach, mode="clip")
        return is_steady & (forms != self.model.inventory.filler_form)

    def weigh(self, *networks: Neural) -> Evidence:
        """A piece is a whole isolated recording, or a few seconds that may begin and end anywhere in an activity."""
        model, scale = self.model, self.model.settings.decoding.acoustic_scale
        filler = () if model.inventory.filler_form is None or self.isolated else (model.inventory.filler_form,)
        compiled = self.decoder.reader((Step(model.decodable + filler),)).compiled
        graph, evidence, lengths = compiled.graph, [], []
        anywhere = replace(graph, start=np.zeros(graph.states), final=np.zeros(graph.states))
        for scores in self._mean_scores(networks):
            count = 1 if self.isolated else math.ceil(len(scores) * model.front_end.hop_s / _PIECE_S)
            for piece in np.array_split(scores, min(count, len(scores))):
                search = Search(graph if self.isolated and len(piece) >= graph.shortest else anywhere)
                search.advance(scale * piece)
                best = np.full(len(model.dictionary.forms), -np.inf)
                np.maximum.at(best, compiled.form, search.best + search.graph.final)
                evidence.append(best / (scale * len(piece)))
                lengths.append(len(piece))
        return Evidence(np.array(evidence), np.array(lengths))
