"""Labelled subjects that a model has not been trained on: dealt into folds, scored once, decoded under any weights."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from motionunits import plugins
from motionunits.alignments.alignment import Alignment
from motionunits.alignments.interval import Interval
from motionunits.decoding.decoder import Decoder, examples_to_decode
from motionunits.decoding.examples import Example
from motionunits.decoding.live_search import live_paths
from motionunits.decoding.tiers import TierReader
from motionunits.dictionary.dictionary import Dictionary
from motionunits.dictionary.spelling import is_spelt
from motionunits.emissions.pair import mixed
from motionunits.emissions.settings import NetworkSettings
from motionunits.evaluation.objective import Tallies, tally
from motionunits.evaluation.scoring import score_labels
from motionunits.evaluation.splits import Fold, k_fold
from motionunits.evaluation.task import evidence_of_sessions
from motionunits.features.extraction import Extracted
from motionunits.features.frames import Frames
from motionunits.features.rows import Rows, slices_of
from motionunits.graphs.settings import DecodingSettings
from motionunits.hmm.search import Path
from motionunits.model.model import Model
from motionunits.model.settings import Settings, changed
from motionunits.progress import track
from motionunits.threads import in_threads
from motionunits.training.cache import Cache
from motionunits.training.excerpts import thinned

T = TypeVar("T")
R = TypeVar("R")

FOLDS = 3  # and so the fewest subjects
MOST_FRAMES = 300_000  # a larger corpus is thinned
_MOST_SPELT_FRAMES = 100_000  # a few units need fewer, and each frame is decoded against a whole vocabulary
TRIAL_STEPS = 500  # of a network that is only tried


class Fit(Protocol):
    def __call__(
        self, corpus: Extracted, dictionary: Dictionary, settings: Settings, emission: str, *, cache: Cache
    ) -> Model: ...


class Decoded(NamedTuple):
    example: Example
    scores: Rows
    bouts: list[Interval]


class Streamed(NamedTuple):
    example: Example
    scores: np.ndarray
    leaders: np.ndarray
    final: Path


class HeldOut:
    """One model, and the scores that it gives some labelled recordings. A live model is judged as it streams."""

    def __init__(self, model: Model, extracted: Extracted, isolated: bool) -> None:
        self.model, self.extracted, self.is_live = model, extracted, model.settings.delay_s is not None
        self.isolated = isolated and not self.is_live
        self.corpus = extracted.corpus
        scorers = (model.network or model.gmm, *([model.companion] if model.companion else []))
        self._side_by_side = Frames.of(
            np.hstack([each.scores(frames) for each in scorers]) for frames in model.front_end.each(extracted)
        )
        self._wearers = {subject: self.corpus.select([subject]) for subject in self.corpus.subjects}
        self._examples: dict[bool, list[Example]] = {}
        self._tallies: dict[DecodingSettings, Tallies] = {}

    def decoded(self, weights: DecodingSettings, isolated: bool) -> Iterator[Decoded]:
        """Each stretch with its unscaled scores and its bouts."""
        decoder = Decoder(self.with_weights(weights))
        for example, scores in self._stretches(isolated, weights):
            yield Decoded(example, slices_of(scores), list(decoder.intervals(example, slices_of(scores))))

    def streamed(self, model: Model) -> Iterator[Streamed]:
        """Each stretch with its unscaled scores, and the states that a stream decides. See ``with_weights``."""
        stretches = self._stretches(False, model.settings.decoding)
        return (Streamed(example, scores, *live_paths(model, scores)) for example, scores in stretches)

    def with_weights(self, weights: DecodingSettings) -> Model:
        settings = self.model.settings.model_copy(update={"decoding": weights})
        return self.model if settings == self.model.settings else replace(self.model, settings=settings)

    def _stretches(self, isolated: bool, weights: DecodingSettings) -> Iterator[tuple[Example, np.ndarray]]:
        if isolated not in self._examples:
            self._examples[isolated] = examples_to_decode(self.model, self.extracted, isolated, [])
        for example in self._examples[isolated]:
            scores = self._side_by_side[example.sequence][example.start : example.stop]
            if self.model.companion:
                by_network, by_companion = np.hsplit(scores, 2)
                scores = mixed(by_network, by_companion, weights.companion_share)
            yield example, scores

    def hypothesis(self, weights: DecodingSettings) -> list[Interval]:
        if not self.is_live:
            return [bout for decoded in self.decoded(weights, self.isolated) for bout in decoded.bouts]
        model = self.with_weights(weights)
        reader = TierReader(model.loop, model)
        return [
            bout
            for example, scores, _, final in self.streamed(model)
            for bout in reader.intervals(example, final, {"activity": np.ones(len(scores))})
        ]

    def tallies(self, weights: DecodingSettings) -> Tallies:
        if weights not in self._tallies:
            bouts, dictionary, tallies = self.hypothesis(weights), self.model.dictionary, {}
            for subject, corpus in self._wearers.items():
                said = Alignment(bout for bout in bouts if bout.recording in corpus.recordings)
                result = score_labels(corpus, said, dictionary, [subject], self.isolated)
                tallies[subject] = tally(result, list(dictionary.activities))
            self._tallies[weights] = tallies
        return self._tallies[weights]


def tallies(folds: Sequence[HeldOut], weights: DecodingSettings) -> Tallies:
    by_fold = in_threads(lambda fold: fold.tallies(weights), folds)
    return {subject: counts for found in by_fold for subject, counts in found.items()}


class CrossValidation:
    """The labelled subjects in three folds. What the trials of several settings have in common is computed once."""

    def __init__(self, extracted: Extracted, dictionary: Dictionary, fit: Fit) -> None:
        labelled = extracted.corpus.select(recordings={segment.recording for segment in extracted.corpus.segments})
        self.isolated = evidence_of_sessions(labelled, extracted.durations.__getitem__) is None
        most_frames = min(MOST_FRAMES, _MOST_SPELT_FRAMES) if is_spelt(dictionary) else MOST_FRAMES
        self.extracted, self.dictionary = thinned(extracted, most_frames, bool(dictionary.filler)), dictionary
        self.folds = k_fold(self.extracted.corpus.subjects, FOLDS)
        self._fit, self._cache = fit, Cache()

    def part(self, subjects: Sequence[str]) -> Extracted:
        return self.extracted.of(self.extracted.corpus.select(subjects))

    def model(self, settings: Settings, emission: str, fold: Fold) -> Model:
        """One that has not seen the test subjects of ``fold``, and has been trained briefly."""
        brief = {"search": False, "network.steps": min(settings.network.steps, TRIAL_STEPS), "network.replay_s": 0}
        return self._fit(self.part(fold.train), self.dictionary, changed(settings, brief), emission, cache=self._cache)

    def held_out(self, settings: Settings, emission: str, fold: Fold) -> HeldOut:
        return HeldOut(self.model(settings, emission, fold), self.part(fold.test), self.isolated)

    def all_held_out(self, settings: Settings, emission: str) -> list[HeldOut]:
        network = settings.network if emission == "nn" else None
        found = side_by_side(lambda fold: self.held_out(settings, emission, fold), self.folds, network)
        return list(track(found, "Holding out subjects", len(self.folds)))


def side_by_side(trial: Callable[[T], R], items: Iterable[T], network: NetworkSettings | None) -> Iterator[R]:
    """``map`` on threads, with the same results on any number of cores. ``network`` is what trials train, if any."""
    if network is None:
        yield from in_threads(trial, items)
    elif network.threads > 1 or network.backbone.startswith(plugins.PREFIX):  # a plug-in draws on torch's one seed
        yield from map(trial, items)
    else:
        from motionunits.emissions.trainer import repeatable

        with repeatable(threads=1, seed=0):  # so that a trial which ends restores what the others need
            yield from in_threads(trial, items)
