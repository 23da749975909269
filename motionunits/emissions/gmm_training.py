"""Estimating mixtures and self-loop probabilities from sequences whose graphs are known."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from motionunits.emissions.gmm import Gmm
from motionunits.emissions.settings import GmmSettings
from motionunits.features.rows import slices_of
from motionunits.hmm.graph import Graph
from motionunits.hmm.long_transcripts import Steps, parts_along, search_long
from motionunits.hmm.search import Path, posteriors, viterbi
from motionunits.progress import track
from motionunits.threads import in_threads

_BATCH_FRAMES = 4096
_MOST_CELLS = 4_000_000  # frames by nodes that are searched whole, which takes forward-backward about 50 MB
_PART_FRAMES = 1024  # of a longer piece: several activities, so that few of their boundaries are near a cut
_BAND = 16  # steps; the search widens its band where that is too narrow
_FAINT = 1e-5  # a posterior below this adds nothing to a Gaussian


class Hints(NamedTuple):
    """What is known of a piece's states: frame ``t`` has ``table[codes[t]]`` added to its scores."""

    codes: np.ndarray
    table: np.ndarray


class Piece(NamedTuple):
    """The rows ``start:stop`` of a frame matrix, and the graph that they pass through.

    With its ``steps``, a long piece takes time and memory in proportion to its frames, and not to frames times steps.
    """

    start: int
    stop: int
    graph: Graph
    hints: Hints | None = None
    steps: Steps | None = None


@dataclass
class Counts:
    """The sufficient statistics of one pass."""

    sums: np.ndarray  # see Gmm.statistics
    occupancy: np.ndarray  # per tied state: frames
    stays: np.ndarray  # per tied state: self-loops taken
    chances: np.ndarray  # per tied state: frames at which a self-loop could have been taken
    log_likelihood: float = 0.0

    @classmethod
    def zeros(cls, gmm: Gmm) -> "Counts":
        return cls(np.zeros(gmm.projection.shape), *np.zeros((3, gmm.states)))

    @property
    def stay(self) -> np.ndarray:
        return (self.stays + 0.5) / (self.chances + 1)


class _Batch(NamedTuple):
    """Pieces of one graph, scored together against only the states that the graph uses."""

    graph: Graph
    used: np.ndarray
    positions: list[int]
    bounds: np.ndarray  # of the pieces, laid end to end
    steps: Steps | None  # if this is one piece, which is too long to be searched whole


class GmmTrainer:
    """Viterbi and Baum-Welch training over pieces of ``values``."""

    def __init__(self, values: np.ndarray, pieces: Sequence[Piece], settings: GmmSettings) -> None:
        self.values, self.pieces, self.settings = values, pieces, settings
        self.batches = list(_batches(pieces))
        moments = np.zeros((2, values.shape[1]))
        for batch in self.batches:
            frames = self._frames(batch).astype(np.float64)
            moments += frames.sum(axis=0), np.einsum("td,td->d", frames, frames)
        self.mean, squares = moments / sum(piece.stop - piece.start for piece in pieces)
        self.variance = np.maximum(squares - self.mean**2, 1e-3)
        self.floor = settings.variance_floor * self.variance

    def start(self, states: int, labels: Sequence[np.ndarray | None]) -> tuple[Gmm, np.ndarray]:
        """One Gaussian per state, from a first guess at each piece's states. -1 and None are "unknown"."""
        flat = Gmm.flat(states, self.mean, self.variance)
        counts = Counts.zeros(flat)
        for piece, guess in zip(self.pieces, labels, strict=True):
            if guess is not None:
                rows = np.flatnonzero(guess >= 0)
                counts.sums += flat.statistics(self.values, piece.start + rows, guess[rows], np.ones(len(rows)))
                counts.chances += np.bincount(guess[rows], minlength=states)
                counts.stays += np.bincount(guess[1:][(guess[1:] == guess[:-1]) & (guess[1:] >= 0)], minlength=states)
        return flat.updated(counts.sums, self.floor), counts.stay

    def fit(self, gmm: Gmm, stay: np.ndarray, frozen: np.ndarray | None = None) -> tuple[Gmm, np.ndarray, Counts]:
        """Realign and re-estimate, doubling the mixtures in between. ``frozen`` states stay as they are."""
        settings = self.settings
        frozen = np.zeros(gmm.states, bool) if frozen is None else frozen
        schedule = [0] * settings.iterations
        for doublings in range(1, (settings.gaussians - 1).bit_length() + 1):
            schedule += [min(2**doublings, settings.gaussians)] + [0] * (settings.iterations_per_split - 1)
        counts = Counts.zeros(gmm)
        for size in track(schedule, "Training the mixtures"):
            if size:
                affordable = (counts.occupancy // settings.frames_per_gaussian).astype(int)
                gmm = gmm.split(np.minimum(size, affordable) * ~frozen)
            counts = self.count(gmm, stay)
            stay = np.where(frozen | (counts.chances < 1), stay, counts.stay)
            gmm = gmm.updated(counts.sums * ~frozen[gmm.state_of, None], self.floor)
        return gmm, stay, counts

    def count(self, gmm: Gmm, stay: np.ndarray) -> Counts:
        """One expectation step."""
        total = Counts.zeros(gmm)
        found = in_threads(lambda batch: self._count(batch, gmm.select(batch.used), stay[batch.used]), self.batches)
        for batch, parts in zip(self.batches, found, strict=True):
            for part in parts:
                total.sums[gmm.gaussians_of(batch.used)] += part.sums
                total.occupancy[batch.used] += part.occupancy
                total.stays[batch.used] += part.stays
                total.chances[batch.used] += part.chances
                total.log_likelihood += part.log_likelihood
        return total

    def paths(self, gmm: Gmm, stay: np.ndarray) -> list[Path]:
        """The best path of each piece."""

        def joined(batch: _Batch) -> Path:
            scores = self._scores(batch, gmm.select(batch.used), self._frames(batch))
            return _best_path(batch, batch.graph.with_durations(stay[batch.used]), scores)

        found: dict[int, Path] = {}
        for batch, path in zip(self.batches, in_threads(joined, self.batches), strict=True):
            for at, (low, high) in zip(batch.positions, pairwise(batch.bounds), strict=True):
                found[at] = Path(path.states[low:high], path.entered[low:high])
        return [found[at] for at in range(len(self.pieces))]

    def _frames(self, batch: _Batch) -> np.ndarray:
        return np.concatenate([self.values[self.pieces[at].start : self.pieces[at].stop] for at in batch.positions])

    def _scores(self, batch: _Batch, gmm: Gmm, frames: np.ndarray) -> np.ndarray:
        scores = gmm.scores(frames)
        for at, (low, high) in zip(batch.positions, pairwise(batch.bounds.tolist()), strict=True):
            if hints := self.pieces[at].hints:
                scores[low:high] += hints.table[:, batch.used][hints.codes]
        return scores

    def _count(self, batch: _Batch, gmm: Gmm, stay: np.ndarray) -> list[Counts]:
        """A long piece is counted in parts, which are cut from its best path anew in each pass."""
        graph, frames = batch.graph.with_durations(stay), self._frames(batch)
        scores = self._scores(batch, gmm, frames)
        if batch.steps is None:
            return [self._count_whole(graph, gmm, frames, scores, batch.bounds)]
        parts = parts_along(graph, batch.steps, _best_path(batch, graph, scores).states, _PART_FRAMES)
        return [
            self._count_whole(part, gmm, frames[rows], scores[rows], np.array([0, rows.stop - rows.start]))
            for rows, part in parts
        ]

    def _count_whole(
        self, graph: Graph, gmm: Gmm, frames: np.ndarray, scores: np.ndarray, bounds: np.ndarray
    ) -> Counts:
        loops = graph.source == graph.target
        looping = graph.source[loops]
        if self.settings.method == "viterbi":
            (states, entered), likelihood = viterbi(graph, scores, bounds)
            rows, weights = np.arange(len(states)), np.ones(len(states))
            stayed = (np.diff(states, prepend=-1) == 0) & ~entered
            stayed[bounds[:-1]] = False
            stays = np.bincount(states[stayed], minlength=graph.states)[looping]
        else:
            results = [posteriors(graph, scores[low:high]) for low, high in pairwise(bounds)]
            shares = np.concatenate([result.states for result in results])
            rows, states = np.divmod(np.flatnonzero(shares > _FAINT), graph.states)
            weights, likelihood = shares[rows, states], sum(result.log_likelihood for result in results)
            stays = np.sum([result.arcs[loops] for result in results], axis=0)
        chances = np.maximum(np.bincount(states, weights, graph.states)[looping], stays)
        tied = graph.emission[looping]
        return Counts(
            gmm.statistics(frames, rows, graph.emission[states], weights),
            np.bincount(graph.emission[states], weights, gmm.states),
            np.bincount(tied, stays, gmm.states),
            np.bincount(tied, chances, gmm.states),
            likelihood,
        )


def _best_path(batch: _Batch, graph: Graph, scores: np.ndarray) -> Path:
    if batch.steps:
        return search_long(graph, batch.steps, slices_of(scores), len(scores), batch.steps.states_in(_BAND, graph))
    return viterbi(graph, scores, batch.bounds)[0]


def _batches(pieces: Sequence[Piece]) -> Iterator[_Batch]:
    by_graph: dict[Graph, list[int]] = {}
    for at, piece in enumerate(pieces):
        if piece.steps and (piece.stop - piece.start) * piece.graph.nodes > _MOST_CELLS:
            yield _Batch(*piece.graph.compact(), [at], np.array([0, piece.stop - piece.start]), piece.steps)
        else:
            by_graph.setdefault(piece.graph, []).append(at)
    for graph, positions in by_graph.items():
        compact = graph.compact()
        bounds = np.cumsum([0, *(pieces[at].stop - pieces[at].start for at in positions)])
        cuts = np.flatnonzero(np.diff(bounds[1:] // _BATCH_FRAMES)) + 1
        for low, high in pairwise([0, *cuts, len(positions)]):
            yield _Batch(*compact, positions[low:high], bounds[low : high + 1] - bounds[low], None)
