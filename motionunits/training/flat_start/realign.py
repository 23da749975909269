"""Improving a first guess at one activity's states, before training ties them to other activities'.

Viterbi training moves boundaries, but it cannot move a state: if two states share one phase of the movement while a
third straddles two, it stays so. Here such a pair is merged, and the state that is freed splits the straddler.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from motionunits.emissions.gmm import Gmm
from motionunits.emissions.gmm_training import GmmTrainer, Hints, Piece
from motionunits.emissions.settings import GmmSettings
from motionunits.features.frames import Frames
from motionunits.hmm.graph import Graph

SAMPLE_FRAMES = 8000
_SETTINGS = GmmSettings(gaussians=1, iterations=4)
_CLEAR_GAIN = 3  # a split must win this many times what the merge loses, so smooth movement keeps its even start


def ring(size: int) -> Graph:
    """States in a circle, entered and left anywhere."""
    arcs = [(state, (state + step) % size, 0.0) for state in range(size) for step in (0, 1)]
    return Graph.from_arcs(np.arange(size), arcs, np.zeros(size), np.zeros(size))


class Fit(NamedTuple):
    gmm: Gmm
    stay: np.ndarray
    log_likelihood: float


class Realigner:
    """Single-Gaussian training of one graph on some sequences. The graph's emissions are called places."""

    def __init__(self, sequences: Sequence[np.ndarray], graph: Graph, hints: Sequence[Hints] | None = None) -> None:
        self.frames, self.size = Frames.of(sequences), int(graph.emission.max()) + 1
        bounds = self.frames.bounds
        pieces = [Piece(bounds[i], bounds[i + 1], graph, hints[i] if hints else None) for i in range(len(sequences))]
        self.trainer = GmmTrainer(self.frames.values, pieces, _SETTINGS)

    def fit(self, guess: Sequence[np.ndarray]) -> Fit:
        gmm, stay, counts = self.trainer.fit(*self.trainer.start(self.size, guess))
        return Fit(gmm, stay, counts.log_likelihood)

    def places(self, fit: Fit) -> list[np.ndarray]:
        paths = self.trainer.paths(fit.gmm, fit.stay)
        return [
            piece.graph.emission[path.states].astype(int)
            for piece, path in zip(self.trainer.pieces, paths, strict=True)
        ]

    def repaired(self, fit: Fit, stretches: Sequence[np.ndarray]) -> Fit:
        """Move states for as long as that clearly helps. A state moves only within a stretch: a run of places."""
        for _ in range(self.size):
            moves = sorted(self._moves(np.concatenate(self.places(fit)), stretches), key=lambda move: -move[0])
            tried = [self.fit(np.split(places, self.frames.bounds[1:-1])) for _, places in moves[:3]]
            best = max([fit, *tried], key=lambda candidate: candidate.log_likelihood)
            if best.log_likelihood - fit.log_likelihood < 0.01 * len(self.frames.values):
                break
            fit = best
        return fit

    def _cost(self, chosen: np.ndarray) -> float:
        """Minus the log-likelihood of the chosen frames under one Gaussian, up to a constant per frame."""
        frames = self.frames.values[chosen]
        return 0.5 * len(frames) * float(np.log(frames.var(axis=0) + self.trainer.floor).sum()) if len(frames) else 0.0

    def _late_part(self, in_place: np.ndarray) -> np.ndarray:
        """Of the two clusters in a place's frames, the one that comes later in its visits."""
        rows = np.flatnonzero(in_place)
        late = np.zeros(len(in_place), bool)
        if len(rows) > 3:
            visits = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
            side = np.concatenate([np.arange(len(visit)) >= len(visit) / 2 for visit in visits])
            frames = self.frames.values[rows]
            for _ in range(5):
                if side.any() and not side.all():
                    early, later = frames[~side].mean(axis=0), frames[side].mean(axis=0)
                    side = (frames - (early + later) / 2) @ (later - early) > 0
            late[rows] = side
        return late

    def _moves(self, places: np.ndarray, stretches: Sequence[np.ndarray]) -> Iterator[tuple[float, np.ndarray]]:
        in_place = [places == place for place in range(self.size)]
        late, cost = list(map(self._late_part, in_place)), list(map(self._cost, in_place))
        gain = [cost[p] - self._cost(late[p]) - self._cost(in_place[p] & ~late[p]) for p in range(self.size)]
        for stretch in stretches:
            for at in range(len(stretch) - 1):
                a, b = stretch[at : at + 2]
                loss, split = (
                    self._cost(in_place[a] | in_place[b]) - cost[a] - cost[b],
                    max(stretch, key=gain.__getitem__),
                )
                if gain[split] > _CLEAR_GAIN * loss:
                    parts: list[np.ndarray] = []
                    for place in stretch:
                        parts += [in_place[place] & ~late[place], late[place]] if place == split else [in_place[place]]
                        if place == b:
                            joint = len(parts) - 2 - (split == b)
                            parts[joint : joint + 2] = [parts[joint] | parts[joint + 1]]
                    yield gain[split] - loss, np.select(parts, stretch, places)


def sample(sequences: Sequence[np.ndarray], rng: np.random.Generator) -> list[int]:
    """The positions of some of the sequences: enough to train a few Gaussians on."""
    order = rng.permutation(len(sequences))
    return order[: 1 + np.searchsorted(np.cumsum([len(sequences[i]) for i in order]), SAMPLE_FRAMES)].tolist()


def realign(
    sequences: Sequence[np.ndarray],
    graph: Graph,
    guess: Sequence[np.ndarray],
    stretches: Sequence[np.ndarray],
    rng: np.random.Generator,
    hints: Sequence[Hints] | None = None,
) -> list[np.ndarray]:
    """``guess`` as it is, or realigned if moving some state clearly helps."""
    some = sample(sequences, rng)
    trial = Realigner([sequences[i] for i in some], graph, hints and [hints[i] for i in some])
    start = trial.fit([guess[i] for i in some])
    fit = trial.repaired(start, stretches)
    return list(guess) if fit is start else Realigner(sequences, graph, hints).places(fit)
