"""Searching a large vocabulary: find the few activities that can win, and leave the rest of the graph out.

Activities with common units have states that differ only in where they lead. Merging those gives a small graph that
has every path of the whole, and more. One backward pass over it, which all activities share, bounds what any state can
still gain. A forward pass over the whole then follows only the states whose weight plus bound reaches a floor.

The bound is never too low. So if the best path that is found lies ``MARGIN`` above the floor, no path within
``MARGIN`` of it was lost. If it does not, the floor is lowered. This is the admissible estimate of an A* search.
"""

from collections.abc import Callable

import numpy as np

from motionunits.compiled import kernel
from motionunits.hmm.graph import Graph, Part
from motionunits.hmm.search import NoPathError, Path, Search

MARGIN = 30.0  # nats: an activity this far behind has 1e-13 of the best one's odds, and confidences have four decimals
_FIRST_SLACK = 5.0  # nats by which the bound is first taken to overstate the best path
_MOST_CELLS = 8_000_000  # frames by merged nodes, which is 64 MB of bounds
_WINDOW = 1000  # frames of a long recording that are searched at once
_LAG = 250  # the last frames of a window, which are searched again with the next


class Shortlister:
    """``alike`` has a number from 0 for each state. States with one number are merged, and must share an emission.

    It is quickest where a state mostly leads to the next number.
    """

    def __init__(self, graph: Graph, alike: np.ndarray) -> None:
        self.graph, states = graph, int(alike.max()) + 1
        depth = _junction_depths(graph.first_arc, graph.source, graph.states)
        self._merged_node = np.append(alike, states + depth).astype(np.uint32)
        nodes = self._nodes = int(self._merged_node.max()) + 1
        ends = self._merged_node[graph.source].astype(np.int64) * nodes + self._merged_node[graph.target]
        pairs, merged_arc = np.unique(ends, return_inverse=True)
        emission = np.zeros(states, np.uint32)
        emission[alike] = graph.emission
        weight = _greatest(graph.weight, merged_arc, len(pairs))
        self._merged = emission, *_in_rows(pairs // nodes, pairs % nodes, weight, states)
        self._final = _greatest(graph.final, alike, states)
        self.most_frames = _MOST_CELLS // nodes

    def part(self, scores: np.ndarray, first: int | None = None, last: int | None = None) -> Part:
        """The nodes of every path within ``MARGIN`` of the best. A path must be in any state ``first`` or ``last``."""
        graph, scores = self.graph, np.ascontiguousarray(scores, np.float32)
        start = graph.start if first is None else _only(first, graph.states)
        final = graph.final if last is None else _only(last, graph.states)
        merged_final = self._final if last is None else _only(self._merged_node[last], len(self._final))
        bounds = _bounds(*self._merged, merged_final, scores, self._nodes)
        begun = np.flatnonzero(start > -np.inf)
        ceiling = np.max(start[begun] + bounds[0, self._merged_node[begun]]) if len(scores) else -np.inf
        slack, whole = _FIRST_SLACK, (graph.emission, *graph.onward, self._merged_node)
        floor = ceiling - slack - MARGIN
        while True:
            reached, totals, has_pruned = _follow(*whole, start, final, scores, bounds, floor)
            best = totals.max()
            if best == -np.inf and not has_pruned:
                raise NoPathError
            if best - MARGIN >= floor or not has_pruned:
                break
            slack = 2 * slack + MARGIN
            floor = best - MARGIN - _FIRST_SLACK if best > -np.inf else ceiling - slack - MARGIN
        kept = _leading_to(graph.first_arc, graph.source, reached, np.flatnonzero(totals >= best - MARGIN))
        return graph.part(np.flatnonzero(kept), start, final)

    def best_path(self, scores: Callable[[int, int], np.ndarray], frames: int, in_windows: bool) -> Path | None:
        """The best path, or None if that would take the bounds of too many frames at once.

        ``in_windows`` suits a graph that may end anywhere, and whose paths all meet again. A window's frames are
        settled as far as all paths agree that end it within ``MARGIN`` of the best, and never its last ``_LAG``.
        """
        done: list[Path] = []
        low, first, length = 0, None, _WINDOW if in_windows else frames
        while min(length, frames - low) <= self.most_frames:
            rows = scores(low, high := min(low + length, frames))
            part = self.part(rows, first)
            search = Search(part.graph, MARGIN)
            search.advance(rows)
            path = search.finish() if high == frames else search.settled()
            settled = len(rows) if high == frames else min(len(path.states), len(rows) - _LAG)
            if high < frames and settled < _LAG:
                length *= 2
                continue
            new = slice(first is not None, settled)  # a window begins with the last frame that is settled
            done.append(Path(part.nodes[path.states[new]].astype(np.int32), path.entered[new]))
            if high == frames:
                return Path(*map(np.concatenate, zip(*done, strict=True)))
            low, first, length = low + settled - 1, int(done[-1].states[-1]), _WINDOW
        return None


def _only(state: int, states: int) -> np.ndarray:
    weights = np.full(states, -np.inf)
    weights[state] = 0
    return weights


def _greatest(values: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    greatest = np.full(count, -np.inf)
    np.maximum.at(greatest, groups, values)
    return greatest


def _in_rows(
    source: np.ndarray, target: np.ndarray, weight: np.ndarray, states: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The weights of staying in each state and of going to the next; and the other arcs, last source first."""
    in_row = (target < states) & (target >= source) & (target <= source + 1)
    steps = np.full((2, states), -np.inf)
    steps[(target - source)[in_row], source[in_row]] = weight[in_row]
    others = np.flatnonzero(~in_row)[::-1]
    return steps, source[others].astype(np.uint32), target[others].astype(np.uint32), weight[others]


@kernel()
def _junction_depths(first_arc: np.ndarray, source: np.ndarray, states: int) -> np.ndarray:
    """The most junctions that a path passes just before each. Merged by that, they still lead only to later ones."""
    depth = np.zeros(len(first_arc) - 1 - states, np.int64)
    for junction in range(len(depth)):
        for arc in range(first_arc[states + junction], first_arc[states + junction + 1]):
            if source[arc] >= states:
                depth[junction] = max(depth[junction], depth[source[arc] - states] + 1)
    return depth


@kernel(fastmath={"nnan", "nsz"})
def _bounds(
    emission: np.ndarray,
    steps: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    final: np.ndarray,
    scores: np.ndarray,
    nodes: int,
) -> np.ndarray:
    """Frames by nodes: the weight of the best way from there to the end, with a state's own score at that frame."""
    frames, states, stay, advance = len(scores), len(emission), steps[0], steps[1]
    from_junctions = np.count_nonzero(source >= states)
    bounds, onward = np.empty((frames + 1, nodes)), np.full(nodes + 1, -np.inf)
    bounds[frames] = -np.inf
    for t in range(frames - 1, -1, -1):  # `onward` has the states of the next frame, and the junctions of this one
        row, of_frame = bounds[t], scores[t]
        onward[states:] = -np.inf
        for arc in range(from_junctions):
            onward[source[arc]] = max(onward[source[arc]], weight[arc] + onward[target[arc]])
        row[states:] = onward[states:nodes]
        for state in range(states):
            row[state] = max(stay[state] + onward[state], advance[state] + onward[state + 1])
        for other in range(np.uint64(from_junctions), np.uint64(len(source))):
            row[source[other]] = max(row[source[other]], weight[other] + onward[target[other]])
        if t == frames - 1:
            row[:states] = final
        for state in range(states):
            onward[state] = row[state] = row[state] + of_frame[emission[state]]
    return bounds


@kernel()
def _follow(
    emission: np.ndarray,
    first_arc: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    merged_node: np.ndarray,
    start: np.ndarray,
    final: np.ndarray,
    scores: np.ndarray,
    bounds: np.ndarray,
    floor: float,
) -> tuple[np.ndarray, np.ndarray, bool]:
    """Follow the paths that may end above ``floor``.

    It gives the nodes that they reach, the weight of the best that ends in each state, and whether any was given up.
    """
    frames, states, nodes = len(scores), len(emission), len(first_arc) - 1
    entering, reached = np.full(nodes, -np.inf), np.zeros(nodes, np.bool_)
    entered, living, weights = np.empty(states, np.uint32), np.empty(states, np.uint32), np.empty(states)
    waiting, has_pruned = 0, False
    for state in range(states):
        if start[state] > -np.inf and frames:
            hope = start[state] + bounds[0, merged_node[state]]
            if hope >= floor and hope > -np.inf:
                entering[state], entered[waiting] = start[state], state
                waiting += 1
            elif hope > -np.inf:
                has_pruned = True
    totals = np.full(states, -np.inf)
    for t in range(frames):
        count, waiting = waiting, 0
        for number in range(count):
            alive = living[number] = entered[number]
            weights[number] = entering[alive] + scores[t, emission[alive]]
            entering[alive], reached[alive] = -np.inf, True
            if t == frames - 1:
                totals[alive] = weights[number] + final[alive]
        now, then, number, junction, last_junction = bounds[t], bounds[t + 1], 0, nodes, 0
        while number < count or junction <= last_junction:  # the living states, and then the junctions in order
            if number < count:
                node, so_far = int(np.int64(living[number])), weights[number]
                number += 1
            else:
                node, so_far = junction, entering[junction]
                junction += 1
                if so_far == -np.inf:
                    continue
                entering[node], reached[node] = -np.inf, True
            for arc in range(first_arc[node], first_arc[node + 1]):
                to, value = target[arc], so_far + weight[arc]
                hope = value + (then[merged_node[to]] if to < states else now[merged_node[to]])
                if hope < floor:
                    has_pruned |= hope > -np.inf
                elif value > entering[to] and hope > -np.inf:
                    if to >= states:
                        junction, last_junction = (
                            min(junction, int(np.int64(to))),
                            max(last_junction, int(np.int64(to))),
                        )
                    elif entering[to] == -np.inf:
                        entered[waiting] = to
                        waiting += 1
                    entering[to] = value
    return reached, totals, has_pruned


@kernel()
def _leading_to(first_arc: np.ndarray, source: np.ndarray, reached: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The ``reached`` nodes from which others lead to one of ``ends``. An activity that was only begun drops out."""
    kept, stack, count = np.zeros(len(reached), np.bool_), np.empty(len(reached), np.int64), len(ends)
    kept[ends], stack[:count] = True, ends
    while count:
        count -= 1
        node = stack[count]
        for arc in range(first_arc[node], first_arc[node + 1]):
            if reached[source[arc]] and not kept[source[arc]]:
                kept[source[arc]], stack[count] = True, source[arc]
                count += 1
    return kept
