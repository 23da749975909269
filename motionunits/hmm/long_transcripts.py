"""Aligning hundreds of activities from their order alone: a coarse pass, and then a search in a band around it."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from motionunits.hmm.band import Windows, banded_viterbi
from motionunits.hmm.graph import Graph
from motionunits.hmm.search import Path

_SPANS_TO_A_STEP = 4
_SPANS_AT_ONCE = 1000
_COARSE_BAND = 512  # steps on each side of an even pace: so many cost about as much as the search that follows


class Steps(NamedTuple):
    """The steps that a transcript's graph passes from left to right."""

    starts: np.ndarray  # the first state of each
    optional: np.ndarray

    def states_in(self, count: int, graph: Graph) -> int:
        """The states of so many average steps."""
        return count * graph.states // len(self.starts)


def search_long(graph: Graph, steps: Steps, scores: Callable[[int, int], np.ndarray], frames: int, band: int) -> Path:
    """The best path, which is first sought within ``band`` states of the coarse pass."""
    return banded_viterbi(graph, scores, _guide(graph, steps, scores, frames), band)


def parts_along(graph: Graph, steps: Steps, states: np.ndarray, length: int) -> Iterator[tuple[slice, Graph]]:
    """A path's frames in parts of ``length``, each with the graph of the steps that it passes, pinned at the cuts."""
    windows, edges = Windows(graph), np.append(steps.starts, graph.states)
    for low, high in pairwise([*range(0, len(states), length), len(states)]):
        first, last = steps.starts.searchsorted(states[[low, high - 1]], "right") - 1
        part = windows(edges[first], edges[last + 1]).graph
        yield slice(low, high), part.pinned(states, low, high, edges[first])


def _guide(graph: Graph, steps: Steps, scores: Callable[[int, int], np.ndarray], frames: int) -> np.ndarray:
    """About the state of each frame, from a search with one state for each step and one score for each span."""
    firsts, optional = steps
    emissions = [tuple(np.unique(step).tolist()) for step in np.split(graph.emission, firsts[1:])]
    kinds = {used: number for number, used in enumerate(dict.fromkeys(emissions))}
    span = max(1, frames // (_SPANS_TO_A_STEP * len(firsts)))

    def of_spans(start: int) -> np.ndarray:
        block = scores(start, min(start + span * _SPANS_AT_ONCE, frames))
        best = np.column_stack([block[:, kind].max(axis=1) for kind in kinds])
        return np.add.reduceat(best, np.arange(0, len(block), span))

    coarse = np.concatenate([of_spans(start) for start in range(0, frames, span * _SPANS_AT_ONCE)])
    row = Graph.row([kinds[used] for used in emissions], optional)
    even_pace = np.arange(len(coarse)) * row.states // len(coarse)
    passed = banded_viterbi(row, lambda low, high: coarse[low:high], even_pace, _COARSE_BAND).states
    return firsts.astype(np.int32)[passed].repeat(span)[:frames]
