"""Best paths and posteriors over a graph, given a score for each frame and emission."""

from typing import NamedTuple

import numpy as np

from motionunits.hmm import kernels
from motionunits.hmm.graph import Graph

_PATIENCE = 256


class Path(NamedTuple):
    """The state at each frame, and whether that state was entered from a junction."""

    states: np.ndarray
    entered: np.ndarray


class Posteriors(NamedTuple):
    states: np.ndarray  # frames by states
    arcs: np.ndarray  # the expected number of times that each arc is taken
    log_likelihood: float


class NoPathError(ValueError):
    """No path of this many frames leads from a start state to a final state."""


def back_pointers(frames: int, graph: Graph) -> np.ndarray:
    return np.empty((frames, graph.nodes), np.uint16 if graph.nodes <= 2**16 else np.uint32)


class Search:
    """An exact Viterbi search that takes its frames in any number of pieces.

    A path that nothing can rejoin, such as one that never left the start, keeps all frames from settling. So
    ``settled`` gives up paths that are more than ``beam`` behind the best.
    """

    def __init__(self, graph: Graph, beam: float = np.inf) -> None:
        self.graph, self.beam = graph, beam
        self._unsettled = 0  # the frames that were left when settling was last tried
        self.score = -np.inf  # of the best complete path, once finished
        self._best = np.full(graph.nodes, -np.inf)
        self._back = back_pointers(0, graph)
        self._pending = 0  # the rows of _back in use: frames not yet handed out
        self._at_start = True

    def advance(self, scores: np.ndarray, kept: np.ndarray | None = None, retention: float = 1.0) -> None:
        """Consume the next frames. ``kernels.viterbi_advance`` explains the other arguments."""
        needed = self._pending + len(scores)
        if needed > len(self._back):
            grown = back_pointers(max(needed, 2 * self._pending), self.graph)
            grown[: self._pending] = self._back[: self._pending]
            self._back = grown
        back = self._back[self._pending : needed]
        scores = np.ascontiguousarray(scores, np.float32)
        kernels.viterbi_advance(
            *self.graph.arrays, self.graph.start, scores, self._best, back, self._at_start, kept, retention
        )
        self._pending = needed
        self._at_start &= not len(scores)

    @property
    def best(self) -> np.ndarray:
        """The log-probability of the best path so far into each state."""
        return self._best[: self.graph.states]

    def settled(self) -> Path:
        """Hand out the frames that no later frame can change, and forget them."""
        if _PATIENCE < self._pending < 1.5 * self._unsettled:  # trying at every call would take quadratic time
            return self._hand_out(0, 0, 0)
        self._best[self._best < self._best.max() - self.beam] = -np.inf
        frames, last = kernels.common_history(self._back[: self._pending], self._best, self.graph.states)
        self._unsettled = self._pending - frames
        return self._hand_out(frames, frames, last)

    def forget_all_but(self, frames: int) -> None:
        """Keep the way back through the newest ``frames`` alone."""
        self._forget(max(0, self._pending - frames))

    def finish(self) -> Path:
        """Hand out the rest of the best path that ends in a final state."""
        totals = self.best + self.graph.final
        last = int(totals.argmax())
        self.score = float(totals[last])
        if not self.score > -np.inf:
            raise NoPathError
        return self._hand_out(self._pending, self._pending, last)

    def _hand_out(self, frames: int, traced: int, last: int) -> Path:
        states, entered = kernels.trace_back(self._back[:traced], self.graph.states, last)
        self._forget(frames)
        return Path(states[:frames], entered[:frames])

    def _forget(self, frames: int) -> None:
        if frames:
            self._back[: self._pending - frames] = self._back[frames : self._pending]
        self._pending -= frames


def viterbi(graph: Graph, scores: np.ndarray, bounds: np.ndarray | None = None) -> tuple[Path, float]:
    """The best path, and its log-probability. With ``bounds``, those of the sequences between them, joined."""
    bounds = np.array([0, len(scores)]) if bounds is None else bounds
    scores, back = np.ascontiguousarray(scores, np.float32), back_pointers(np.diff(bounds).max(), graph)
    states, entered, totals = kernels.viterbi_each(*graph.arrays, graph.start, graph.final, scores, bounds, back)
    if not totals.min() > -np.inf:
        raise NoPathError
    return Path(states, entered), sum(totals.tolist())


def posteriors(graph: Graph, scores: np.ndarray) -> Posteriors:
    """Forward-backward."""
    states, arcs = np.empty((len(scores), graph.states), np.float32), np.zeros(len(graph.source))
    scores = np.ascontiguousarray(scores, np.float32)
    if len(scores):
        likelihood = kernels.forward_backward(*graph.arrays, graph.start, graph.final, scores, states, arcs)
        if likelihood > -np.inf:
            return Posteriors(states, arcs, likelihood)
    raise NoPathError
