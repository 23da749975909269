"""Weighing the turns of one sensor of one wearer, and choosing one for each recording."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from motionunits.features.survey import spread
from motionunits.orientation.model import EFFECTIVE_COUNTS, SensorModel
from motionunits.orientation.windows import LARGEST, rotations, statistics, turn_maps, turned
from motionunits.signals.turns import AS_TRAINED, MATRICES, ROTATIONS

FEWEST_WINDOWS = 6  # a shorter recording is not judged alone
_FEWEST_EFFECTIVE = 5.5  # nor is one posture, or two
_MOST_POOLED = 512  # windows of one subject
_MOST_PER_WINDOW = 8.0  # nats by which one window can speak against a turn
_MOST_ALIKE = 2  # the windows of one component together count as so many
_MIRROR_PENALTY = 0.2 * (np.arange(len(MATRICES)) >= ROTATIONS)  # nats for each window that counts
_SHORTLIST = 4
_TILT_RAD = np.radians(30)
_FACES_AND_CORNERS = np.array([axis for axis in product((-1, 0, 1), repeat=3) if np.abs(axis).sum() in (1, 3)])
DIRECTIONS = _FACES_AND_CORNERS / np.linalg.norm(_FACES_AND_CORNERS, axis=1, keepdims=True)
_TILTS = rotations(_TILT_RAD * DIRECTIONS)


class Evidence:
    """One subject's windows of one sensor. ``rows`` are numbers of windows, and each is scored when first needed."""

    def __init__(self, model: SensorModel, vectors: np.ndarray, lengths: Sequence[int]) -> None:
        """``lengths`` has the number of windows of each recording."""
        self.model = model
        self.vectors = vectors
        self.recordings = np.split(np.arange(len(vectors)), np.cumsum(lengths)[:-1])
        self._maps = turn_maps(model.kinds)
        self._scores = np.empty((len(vectors), len(MATRICES)), np.float32)
        self._components = np.empty(len(vectors), np.uint8)
        self._is_scored = np.zeros(len(vectors), bool)
        self.pooled = spread(len(vectors), _MOST_POOLED)

    def subject_turn(self, margins: np.ndarray) -> int:
        """The turn that all the recordings together call for."""
        if len(self.pooled) < FEWEST_WINDOWS:
            return AS_TRAINED
        return self._choose(self.pooled, AS_TRAINED, margins)

    def recording_turns(self, usual: int, margins: np.ndarray) -> list[int]:
        """Each recording has its subject's ``usual`` turn, unless the recording's evidence is against that."""
        if len(self.recordings) == 1:
            return [usual]
        self.score(np.concatenate([self.pooled, *(rows for rows in self.recordings if len(rows) >= FEWEST_WINDOWS)]))
        return [self._recording_turn(rows, usual, margins) for rows in self.recordings]

    def totals(self, rows: np.ndarray) -> tuple[np.ndarray, float]:
        """The log-likelihood of each turn, and the effective count of windows, once those alike are merged."""
        self.score(rows)
        weights = self._weights(rows)
        effective_count = float(weights.sum())
        scores = np.maximum(self._scores[rows], self._floors(rows))
        return weights @ scores - effective_count * _MIRROR_PENALTY, effective_count

    def score(self, rows: np.ndarray) -> None:
        """Score many windows at once, which is quicker than a few at a time."""
        new = rows[~self._is_scored[rows]]
        if len(new):
            new = np.unique(new)
            vectors = self.vectors[new]
            self._scores[new], self._components[new] = self.model.mixture.scores(statistics(vectors), self._maps)
            is_off_scale = np.abs(vectors).max(axis=(1, 2, 3)) >= LARGEST
            self._scores[new[is_off_scale]] = self.model.floor
            self._is_scored[new] = True

    def _recording_turn(self, rows: np.ndarray, usual: int, margins: np.ndarray) -> int:
        if len(rows) < FEWEST_WINDOWS:
            return usual
        if usual != AS_TRAINED:  # leaving a recording alone takes less evidence than turning it
            totals, effective_count = self.totals(rows)
            if totals[AS_TRAINED] - totals[usual] > np.interp(effective_count, EFFECTIVE_COUNTS, margins) / 2:
                usual = AS_TRAINED
        return self._choose(rows, usual, margins)

    def _choose(self, rows: np.ndarray, usual: int, margins: np.ndarray) -> int:
        """A turn must beat ``usual`` by the margin, and also explain the windows better than a mere tilt does."""
        totals, effective_count = self.totals(rows)
        shortlist = np.argsort(-totals, kind="stable")[:_SHORTLIST]
        shortlist = shortlist[totals[shortlist] - totals[usual] > np.interp(effective_count, EFFECTIVE_COUNTS, margins)]
        if effective_count < _FEWEST_EFFECTIVE or not len(shortlist):
            return usual
        tilted = self.tilted_totals(rows, _TILTS, np.append(shortlist, usual)).max(axis=0)
        mean_totals = (totals[shortlist] + np.maximum(totals[shortlist], tilted[:-1])) / 2
        return int(shortlist[mean_totals.argmax()]) if mean_totals.max() > tilted[-1] else usual

    def tilted_totals(self, rows: np.ndarray, tilts: np.ndarray, turns: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Tilts by turns: the total of each of ``turns`` after each of the rotations ``tilts``."""
        weights, vectors = self._weights(rows), self.vectors[rows]
        tilted = np.concatenate([turned(vectors, self.model.kinds, tilt[None]) for tilt in tilts])
        scores, _ = self.model.mixture.scores(statistics(tilted), self._maps[turns])
        totals = weights @ np.maximum(scores.reshape(len(tilts), len(rows), -1), self._floors(rows))
        return totals - weights.sum() * _MIRROR_PENALTY[turns]

    def _weights(self, rows: np.ndarray) -> np.ndarray:
        """An hour in one posture says no more about the sensor than a few seconds of it."""
        components = self._components[rows]
        return np.minimum(1, _MOST_ALIKE / np.bincount(components)[components])

    def _floors(self, rows: np.ndarray) -> np.ndarray:
        """No one window decides, and one that is unlike training under every turn says nothing."""
        return np.maximum(self._scores[rows].max(axis=1, keepdims=True) - _MOST_PER_WINDOW, self.model.floor)
