"""Searching a long left-to-right graph, such as a transcript's, in time and memory that grow only with its length.

The search keeps to a band of states around a guide. If the path comes near an edge of the band, the search is done
again in a band twice as wide, which in the end is the whole graph. The best path so far would be a poor guide: where a
script repeats, it runs whole rounds ahead, since it does not yet have to end with the last step.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from motionunits.hmm import kernels
from motionunits.hmm.graph import Graph, Part
from motionunits.hmm.search import NoPathError, Path, back_pointers

_BLOCK_CELLS = 4_000_000


class Windows:
    """Cuts windows from a graph whose states, and whose junctions, are numbered from left to right."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        last_source = np.full(graph.nodes, -1)
        from_state = graph.source < graph.states
        np.maximum.at(last_source, graph.target[from_state], graph.source[from_state])
        self._junction_places = np.maximum.accumulate(last_source[graph.states :])

    def __call__(self, low: int, high: int) -> Part:
        """The states ``low:high``, as far as the graph has them, and the junctions among them."""
        graph = self.graph
        low, high = max(0, low), min(graph.states, high)
        first, stop = graph.states + np.searchsorted(self._junction_places, [low, high])
        return graph.part(np.r_[low:high, first:stop])


class _Block(NamedTuple):
    """What is needed to search some frames again. Keeping this in place of back pointers saves the memory."""

    start: int
    stop: int
    window: Part
    before: np.ndarray  # the weight of the best path into each node of the window


def banded_viterbi(graph: Graph, scores: Callable[[int, int], np.ndarray], guide: np.ndarray, reach: int) -> Path:
    """The best path, which is first sought within ``reach`` states of those that ``guide`` has for each frame."""
    windows = Windows(graph)
    while (path := _in_band(windows, scores, guide, reach)) is None:
        if reach >= graph.states:
            raise NoPathError
        reach *= 2
    return path


def checkpointed_viterbi(graph: Graph, scores: Callable[[int, int], np.ndarray], frames: int) -> Path:
    """The best path through any graph. It takes two passes, and keeps the back pointers of only one block of frames."""
    return banded_viterbi(graph, scores, np.zeros(frames, np.int32), graph.states)


def _in_band(windows: Windows, scores: Callable[[int, int], np.ndarray], guide: np.ndarray, reach: int) -> Path | None:
    """The best path, unless there is none in the band or it strays into the band's outer quarters."""
    graph, frames, cut = windows.graph, len(guide), lru_cache(maxsize=1)(windows)

    def advance(block: _Block) -> tuple[np.ndarray, np.ndarray]:
        window = block.window
        best, back = block.before.copy(), back_pointers(block.stop - block.start, window.graph)
        rows = np.ascontiguousarray(scores(block.start, block.stop), np.float32)
        kernels.viterbi_advance(*window.graph.arrays, window.graph.start, rows, best, back, block.start == 0, None, 1.0)
        return best, back

    # With blocks of twice the root of the frames, their first weights take as much memory as one's back pointers.
    affordable = max(_BLOCK_CELLS // min(2 * reach, graph.states), 2 * math.isqrt(frames))
    length = max(1, min(frames * reach // (4 * graph.states), affordable))
    blocks, weights, nodes = [], np.full(graph.nodes, -np.inf), np.zeros(0, int)
    for start in range(0, frames, length):
        guided = guide[start : start + length]
        window = cut(max(0, int(guided.min()) - reach), min(graph.states, int(guided.max()) + reach))
        blocks.append(_Block(start, min(start + length, frames), window, weights[window.nodes]))
        best = advance(blocks[-1])[0]
        weights[nodes] = -np.inf
        weights[nodes := window.nodes] = best

    totals = weights[: graph.states] + graph.final
    if not totals.max() > -np.inf:
        return None
    node, parts = int(totals.argmax()), []
    for block in reversed(blocks):
        window, back = block.window, advance(block)[1]
        low, high = window.nodes[0], window.nodes[0] + window.graph.states
        states, entered = kernels.trace_back(back, window.graph.states, int(np.searchsorted(window.nodes, node)))
        node = int(window.nodes[back[0, states[0]]])
        states += low
        too_low = low > 0 and states.min() < low + reach // 2
        too_high = high < graph.states and states.max() >= high - reach // 2
        if too_low or too_high:
            return None
        parts.append((states, entered))
    return Path(*map(np.concatenate, zip(*reversed(parts), strict=True)))
