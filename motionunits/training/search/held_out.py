"""Labelled subjects that a model has not been trained on, scored once and decoded under any weights."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any, NamedTuple

from motionunits.alignments.alignment import Alignment
from motionunits.alignments.interval import Interval
from motionunits.decoding.decoder import Decoder, examples_to_decode
from motionunits.decoding.examples import Example
from motionunits.evaluation.scoring import score
from motionunits.features.extraction import Extracted
from motionunits.features.frames import Frames
from motionunits.features.rows import Rows, slices_of
from motionunits.graphs.settings import DecodingSettings
from motionunits.model.model import Model
from motionunits.threads import in_threads

Merits = dict[str, float]  # by subject


class Decoded(NamedTuple):
    example: Example
    scores: Rows
    bouts: list[Interval]


class HeldOut:
    """One model, and the scores that it gives some labelled recordings."""

    def __init__(self, model: Model, extracted: Extracted, isolated: bool) -> None:
        self.model, self.extracted, self.isolated = model, extracted, isolated
        self.corpus = extracted.corpus
        self._scores = Frames.of(model.emission.scores(frames) for frames in model.front_end.each(extracted))
        self._wearers = {subject: self.corpus.select([subject]) for subject in self.corpus.subjects}
        self._examples: dict[bool, list[Example]] = {}
        self._merits: dict[DecodingSettings, Merits] = {}

    def decoded(self, weights: DecodingSettings, isolated: bool) -> Iterator[Decoded]:
        """Each stretch with its unscaled scores and its bouts."""
        decoder = Decoder(replace(self.model, settings=self.model.settings.model_copy(update={"decoding": weights})))
        if isolated not in self._examples:
            self._examples[isolated] = examples_to_decode(self.model, self.extracted, isolated, [])
        for example in self._examples[isolated]:
            values = self._scores[example.sequence][example.start : example.stop]
            scores = slices_of(values)
            yield Decoded(example, scores, list(decoder.intervals(example, scores)))

    def hypothesis(self, weights: DecodingSettings) -> list[Interval]:
        return [bout for decoded in self.decoded(weights, self.isolated) for bout in decoded.bouts]

    def merits(self, weights: DecodingSettings) -> Merits:
        if weights not in self._merits:
            bouts = self.hypothesis(weights)
            self._merits[weights] = {
                subject: merit(self._scored(subject, [bout for bout in bouts if bout.recording in own.recordings]))
                for subject, own in self._wearers.items()
            }
        return self._merits[weights]

    def _scored(self, subject: str, bouts: Sequence[Interval]) -> dict[str, Any]:
        return score(
            self._wearers[subject],
            Alignment(bouts),
            dictionary=self.model.dictionary,
            subjects=[subject],
            isolated=self.isolated,
        )


def merit(result: dict[str, Any]) -> float:
    """One figure from ``score``. For sessions it counts both the time that is mistaken and the bouts that are false."""
    if result["measured_over"] == "segments":
        return float(result["accuracy"])
    if result["macro_f1"] is None:  # labels that give only an order
        return 1 - float(result["activity_error_rate"])
    return fmean([result["macro_f1"], result["segments"]["f1"]])


def merits(folds: Sequence[HeldOut], weights: DecodingSettings) -> Merits:
    by_fold = in_threads(lambda fold: fold.merits(weights), folds)
    return {subject: own for found in by_fold for subject, own in found.items()}
