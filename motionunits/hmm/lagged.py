"""A search that decides each frame a fixed number of frames later, for one frame or for hours at once."""

from typing import NamedTuple

import numpy as np

from motionunits.compiled import kernel
from motionunits.hmm.graph import Graph
from motionunits.hmm.search import Path, Search

_BLOCK_CELLS = 100_000  # frames times states at once, so that their weights stay in the processor's cache


class Followed(NamedTuple):
    """The state that led at each new frame, and the frames that these made final."""

    leaders: np.ndarray
    final: Path


class LaggedSearch(Search):
    """A frame is final ``lag`` frames later, as the leader's path then has it. With no ``lag``, once it is settled.

    ``groups`` has a number for each state. The group that leads keeps the lead until it is more than its entry of
    ``margins`` behind, so that two close paths do not take turns. After each frame, a path keeps the share
    ``retention`` of how far it is behind. How the frames are cut into pieces changes nothing.
    """

    def __init__(
        self, graph: Graph, beam: float, lag: int | None, groups: np.ndarray, margins: np.ndarray, retention: float
    ) -> None:
        super().__init__(graph, beam)
        self.lag, self._groups, self._margins = lag, groups, margins
        self._retention, self._leader = retention, -1
        self._block = max(1, _BLOCK_CELLS // graph.states)

    def follow(self, scores: np.ndarray) -> Followed:
        """Consume the next frames, of which there is at least one."""
        if len(scores) > self._block:
            parts = [self.follow(scores[at : at + self._block]) for at in range(0, len(scores), self._block)]
            leaders, finals = zip(*parts, strict=True)
            return Followed(np.concatenate(leaders), joined(*finals))
        weights = np.empty((len(scores), self.graph.states))
        self.advance(scores, weights, self._retention)
        leaders = _leaders(weights, self._groups, self._margins, self._leader)
        self._leader = int(leaders[-1])
        if self.lag is None:
            return Followed(leaders, self.settled())
        lag = min(self.lag, self._pending)
        final = Path(*_lagged(self._back[: self._pending], self.graph.states, leaders, lag))
        self.forget_all_but(lag)
        return Followed(leaders, final)

    def finish(self) -> Path:
        """Hand out the rest. A stream may end in any state."""
        return super().finish() if self.lag is None else self._hand_out(self._pending, self._pending, self._leader)


def joined(*paths: Path) -> Path:
    return Path(*map(np.concatenate, zip(*paths, strict=True)))


@kernel()
def _leaders(weights: np.ndarray, groups: np.ndarray, margins: np.ndarray, leader: int) -> np.ndarray:
    leaders = np.empty(len(weights), np.int32)
    for t in range(len(weights)):
        held, top = groups[leader] if leader >= 0 else -1, -np.inf
        for state in range(len(groups)):
            weight = weights[t, state] + (margins[held] if groups[state] == held else 0.0)
            if weight > top or state == 0:
                leader, top = state, weight
        leaders[t] = leader
    return leaders


@kernel()
def _lagged(back: np.ndarray, states: int, leaders: np.ndarray, lag: int) -> tuple[np.ndarray, np.ndarray]:
    """For each of the last rows of ``back``, where its leader's path was ``lag`` frames earlier."""
    count = len(back) - lag
    path, entered = np.empty(count, np.int32), np.empty(count, np.bool_)
    for frame in range(count):
        node = np.int64(leaders[len(leaders) - count + frame])
        for t in range(frame + lag, frame, -1):
            node = np.int64(back[t, node])
            while node >= states:
                node = np.int64(back[t - 1, node])
        path[frame], entered[frame] = node, back[frame, node] >= states
    return path, entered
