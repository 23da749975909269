"""A sparse HMM whose states share emission models."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from motionunits.hmm.kernels import fewest_frames


class Part(NamedTuple):
    """A part of a graph, and the number in the whole of each of its nodes."""

    graph: "Graph"
    nodes: np.ndarray


@dataclass(frozen=True, eq=False)
class Graph:
    """Nodes joined by weighted arcs. All weights are natural logarithms.

    The first ``len(emission)`` nodes are states: each consumes one frame, scored by the column ``emission[state]``
    of a score matrix. The other nodes are junctions, which consume nothing and keep a many-to-many connection
    sparse. An arc into a junction comes from a lower-numbered node.

    Arcs are sorted by destination: those into ``node`` are ``first_arc[node]:first_arc[node + 1]``.
    """

    emission: np.ndarray
    first_arc: np.ndarray
    source: np.ndarray
    weight: np.ndarray
    start: np.ndarray
    final: np.ndarray

    @classmethod
    def from_arcs(
        cls,
        emission: Sequence[int] | np.ndarray,
        arcs: Sequence[tuple[int, int, float]],
        start: Sequence[float] | np.ndarray,
        final: Sequence[float] | np.ndarray,
        junctions: int = 0,
    ) -> "Graph":
        """Build a graph from (source, destination, weight) arcs, and a start and final weight for each state."""
        table = np.array(arcs, dtype=np.float64).reshape(-1, 3)
        table = table[np.argsort(table[:, 1], kind="stable")]
        source, target = table[:, 0].astype(np.uint32), table[:, 1].astype(np.uint32)
        if np.any((target >= len(emission)) & (source >= target)):
            raise ValueError("an arc into a junction must come from a lower-numbered node")
        first_arc = np.searchsorted(target, np.arange(len(emission) + junctions + 1)).astype(np.uint32)
        ends = np.array(start, np.float64), np.array(final, np.float64)
        return cls(np.array(emission, np.uint32), first_arc, source, table[:, 2].copy(), *ends)

    @classmethod
    def row(cls, emission: Sequence[int] | np.ndarray, optional: np.ndarray | None = None) -> "Graph":
        """Looping states that are passed from first to last. No two that are ``optional`` are neighbours."""
        size = len(emission)
        optional = np.zeros(size, bool) if optional is None else optional
        arcs = [(state, to, 0.0) for state in range(size) for to in (state, state + 1) if to < size]
        arcs += [(state - 1, state + 1, 0.0) for state in range(1, size - 1) if optional[state]]
        start, final = np.full((2, size), -np.inf)
        start[: 1 + optional[0]] = final[size - 1 - optional[-1] :] = 0
        return cls.from_arcs(emission, arcs, start, final)

    @property
    def states(self) -> int:
        return len(self.emission)

    @property
    def nodes(self) -> int:
        return len(self.first_arc) - 1

    @cached_property
    def target(self) -> np.ndarray:
        """The destination of each arc."""
        return np.repeat(np.arange(self.nodes, dtype=np.uint32), np.diff(self.first_arc))

    @cached_property
    def onward(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The arcs sorted by source: where each node's begin, and their destinations and weights."""
        order = np.argsort(self.source, kind="stable")
        first_arc = np.searchsorted(self.source[order], np.arange(self.nodes + 1)).astype(np.uint32)
        return first_arc, self.target[order], self.weight[order]

    @property
    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """What the kernels take."""
        return self.emission, self.first_arc, self.source, self.weight

    def with_durations(self, stay: np.ndarray) -> "Graph":
        """Give each self-loop the probability ``stay[emission]``, and the rest to the ways out of its state."""
        loops = self.source == self.target
        looping = self.source[loops]
        leave = np.zeros(self.nodes)
        leave[looping] = np.log1p(-stay[self.emission[looping]])
        weight = self.weight + leave[self.source]
        weight[loops] = np.log(stay[self.emission[looping]])
        return replace(self, weight=weight, final=self.final + leave[: self.states])

    def pinned(self, path: np.ndarray, low: int, high: int, origin: int = 0) -> "Graph":
        """The graph for the frames ``low:high`` of a path. Where those cut the path, it must be in the path's state.

        ``origin`` is the number that the path gives to this graph's first state.
        """
        start, final = np.where(origin + np.arange(self.states) == path[[low, high - 1], None], 0.0, -np.inf)
        return replace(self, start=start if low else self.start, final=final if high < len(path) else self.final)

    def part(self, nodes: np.ndarray, start: np.ndarray | None = None, final: np.ndarray | None = None) -> Part:
        """These nodes, which are in order, and the arcs among them. ``start`` and ``final`` replace the whole's."""
        low = self.first_arc[nodes].astype(np.int64)
        counts = self.first_arc[nodes + 1] - low
        edges = np.append(0, counts.cumsum())
        arcs = np.arange(edges[-1]) + np.repeat(low - edges[:-1], counts)
        source = np.searchsorted(nodes, self.source[arcs]).clip(max=len(nodes) - 1)
        inside = nodes[source] == self.source[arcs]
        first_arc, states = np.append(0, inside.cumsum())[edges].astype(np.uint32), nodes[nodes < self.states]
        arrays = self.emission[states], first_arc, source[inside].astype(np.uint32), self.weight[arcs[inside]]
        ends = self.start if start is None else start, self.final if final is None else final
        return Part(Graph(*arrays, ends[0][states], ends[1][states]), nodes)

    def compact(self) -> tuple["Graph", np.ndarray]:
        """The emissions that this graph uses, and the same graph over a score matrix with only those columns."""
        used, emission = np.unique(self.emission, return_inverse=True)
        return replace(self, emission=emission.astype(np.uint32)), used

    @cached_property
    def shortest(self) -> int:
        """The fewest frames of any path from a start to a final state; 0 if there is none."""
        return int(fewest_frames(*self.onward, self.start, self.final))
