"""The recursions, compiled. Each costs one pass over the arcs per frame, and none prunes.

A row of path weights has one entry per node: the states after their frame, then the junctions reached from them.
"""

import numpy as np

from motionunits.compiled import kernel

_NEGLIGIBLE = -37.0  # exp() of less than this is lost when added to 1 in float64
_KNOTS = 32  # to a nat


def _cubics() -> np.ndarray:
    """log(1 + exp(-gap)) as cubic Hermite pieces, to 4e-10. The library's functions take several times as long."""
    gap = np.arange(-_NEGLIGIBLE * _KNOTS + 2) / _KNOTS
    value, slope = np.log1p(np.exp(-gap)), -1 / (1 + np.exp(gap)) / _KNOTS
    rise, left, right = np.diff(value), slope[:-1], slope[1:]
    return np.column_stack([value[:-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise])


_CUBICS = _cubics()


@kernel(inline="always")
def _log_add(a: float, b: float) -> float:
    high, gap = max(a, b), abs(a - b)
    place = (gap if gap < -_NEGLIGIBLE else -_NEGLIGIBLE) * _KNOTS  # also where both are -inf, and the gap is NaN
    piece = np.uint32(place)
    x = place - piece
    return high + (_CUBICS[piece, 0] + x * (_CUBICS[piece, 1] + x * (_CUBICS[piece, 2] + x * _CUBICS[piece, 3])))


@kernel()
def paired_arcs(
    states: int, first_arc: np.ndarray, source: np.ndarray, weight: np.ndarray, no_arc: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The states with up to two arcs, each with two sources; the weights of those; and the other nodes, in order.

    A least duration is made of such states, and a pass with no loop over their arcs is much the quicker.
    """
    is_paired = first_arc[1:] - first_arc[:-1] <= 2
    is_paired[states:] = False
    paired = np.flatnonzero(is_paired)
    pairs, weights = np.zeros((len(paired), 3), np.uint32), np.full((len(paired), 2), no_arc)
    for number, node in enumerate(paired):
        pairs[number, 0] = node
        for at, arc in enumerate(range(first_arc[node], first_arc[node + 1])):
            pairs[number, at + 1], weights[number, at] = source[arc], weight[arc]
    return pairs.ravel(), weights.ravel(), np.flatnonzero(~is_paired).astype(np.uint32)


@kernel()
def viterbi_advance(
    emission: np.ndarray,
    first_arc: np.ndarray,
    source: np.ndarray,
    weight: np.ndarray,
    start: np.ndarray,
    scores: np.ndarray,
    best: np.ndarray,
    back: np.ndarray,
    at_start: bool,
    kept: np.ndarray | None,
    retention: float,
) -> None:
    """Move ``best`` on by the frames of ``scores``, writing each node's best predecessor to ``back``.

    With ``kept``, that gets the weights of the states at every frame. Then each node goes on to the next frame with
    only the share ``retention`` of how far it is behind the best.
    """
    states, one = np.uint64(len(emission)), np.uint64(1)
    pairs, weights, others = paired_arcs(len(emission), first_arc, source, weight, -np.inf)
    rows = np.empty((2, len(best)))  # of the last frame and of this one, by turns
    rows[1] = best
    for t in range(np.uint64(len(scores))):
        now, before, begins = t & one, ~t & one, at_start and t == 0
        if begins:
            for node in range(states):
                rows[now, node], back[t, node] = start[node] + scores[t, emission[node]], node
        else:
            for number in range(len(weights) // 2):
                node, a, b = pairs[3 * number], pairs[3 * number + 1], pairs[3 * number + 2]
                by_a, by_b = rows[before, a] + weights[2 * number], rows[before, b] + weights[2 * number + 1]
                rows[now, node] = (by_b if by_b > by_a else by_a) + scores[t, emission[node]]
                back[t, node] = b if by_b > by_a else a
        for number in range(len(others)):
            other = others[number]
            if begins and other < states:
                continue
            top, origin, row = -np.inf, np.uint32(0), before if other < states else now
            arc, stop = np.uint64(first_arc[other]), np.uint64(first_arc[other + one])
            while arc < stop:
                value = rows[row, source[arc]] + weight[arc]
                if value > top:
                    origin, top = source[arc], value
                arc += one
            rows[now, other] = top + scores[t, emission[other]] if other < states else top
            back[t, other] = origin
        if kept is not None:
            for node in range(states):
                kept[t, node] = rows[now, node]
            if retention < 1:
                top = kept[t].max()
                for node in range(np.uint64(len(best))):
                    rows[now, node] = retention * (rows[now, node] - top)
    best[:] = rows[(len(scores) - 1) % 2]


@kernel()
def trace_back(back: np.ndarray, states: int, last: int) -> tuple[np.ndarray, np.ndarray]:
    """The state at each frame of the path that ends in ``last``, and whether it was entered from a junction."""
    path = np.empty(len(back), np.int32)
    entered = np.zeros(len(back), np.bool_)
    node = np.int64(last)
    for t in range(len(back) - 1, -1, -1):
        while node >= states:
            node = np.int64(back[t, node])
        path[t] = node
        node = np.int64(back[t, node])
        entered[t] = node >= states
    return path, entered


@kernel()
def viterbi_each(
    emission: np.ndarray,
    first_arc: np.ndarray,
    source: np.ndarray,
    weight: np.ndarray,
    start: np.ndarray,
    final: np.ndarray,
    scores: np.ndarray,
    bounds: np.ndarray,
    back: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """``trace_back`` and the total of the best path of each sequence, for sequences that are laid end to end."""
    states = len(emission)
    path, entered = np.empty(len(scores), np.int32), np.empty(len(scores), np.bool_)
    totals = np.empty(len(bounds) - 1)
    for i in range(len(totals)):
        low, high, best = bounds[i], bounds[i + 1], np.full(back.shape[1], -np.inf)
        viterbi_advance(emission, first_arc, source, weight, start, scores[low:high], best, back, True, None, 1.0)
        last = int(np.argmax(best[:states] + final))
        totals[i] = best[last] + final[last]
        path[low:high], entered[low:high] = trace_back(back[: high - low], states, last)
    return path, entered, totals


@kernel()
def common_history(back: np.ndarray, best: np.ndarray, states: int) -> tuple[int, int]:
    """How many of the first frames all living paths share, and the state in which that stretch ends."""
    alive = np.flatnonzero(best[:states] > -np.inf)
    count = len(alive)
    seen_at = np.full(states, -1)
    for t in range(len(back) - 1, 0, -1):
        if count == 1:
            return t + 1, alive[0]
        kept = 0
        for i in range(count):
            node = np.int64(back[t, alive[i]])
            while node >= states:
                node = np.int64(back[t - 1, node])
            if seen_at[node] != t:
                seen_at[node] = t
                alive[kept] = node
                kept += 1
        count = kept
    return (1, alive[0]) if count == 1 and len(back) else (0, 0)


@kernel()
def fewest_frames(
    first_arc: np.ndarray, target: np.ndarray, weight: np.ndarray, start: np.ndarray, final: np.ndarray
) -> int:
    """Breadth first over arcs that are sorted by source, a frame at a time. It is 0 if no path ends."""
    states, seen = len(start), np.zeros(len(first_arc) - 1, np.bool_)
    seen[:states] = start > -np.inf
    now, frames = list(np.flatnonzero(seen)), 1
    while now:
        later = now[:0]
        while now:
            node = now.pop()
            if node < states and final[node] > -np.inf:
                return frames
            for arc in range(first_arc[node], first_arc[node + 1]):
                if weight[arc] > -np.inf and not seen[target[arc]]:
                    seen[target[arc]] = True
                    (later if target[arc] < states else now).append(np.int64(target[arc]))  # a junction takes no frame
        now, frames = later, frames + 1
    return 0


@kernel()
def forward_backward(
    emission: np.ndarray,
    first_arc: np.ndarray,
    source: np.ndarray,
    weight: np.ndarray,
    start: np.ndarray,
    final: np.ndarray,
    scores: np.ndarray,
    posterior: np.ndarray,
    arc_counts: np.ndarray,
) -> float:
    """Write each state's posterior at each frame, add up each arc's expected use, and return the log-likelihood.

    The backward pass hands each node's posterior to its predecessors in proportion to their forward weights. That
    is exact, needs no second table, and costs nothing at nodes that no probability passes through.
    """
    frames, states, nodes = len(scores), len(emission), len(first_arc) - 1
    alpha = np.empty((frames, nodes))
    for t in range(frames):
        for node in range(nodes):
            total = -np.inf
            if t == 0 and node < states:
                total = start[node]
            elif first_arc[node] < first_arc[node + 1]:
                row, arc = t - 1 if node < states else t, first_arc[node]
                total = alpha[row, source[arc]] + weight[arc]
                for arc in range(first_arc[node] + np.uint32(1), first_arc[node + 1]):
                    total = _log_add(total, alpha[row, source[arc]] + weight[arc])
            alpha[t, node] = total + scores[t, emission[node]] if node < states else total
    likelihood = -np.inf
    for node in range(states):
        likelihood = _log_add(likelihood, alpha[frames - 1, node] + final[node])
    if likelihood == -np.inf:
        return likelihood

    mass, earlier = np.zeros(nodes), np.zeros(nodes)
    mass[:states] = np.exp(alpha[frames - 1, :states] + final - likelihood)
    for t in range(frames - 1, -1, -1):
        earlier[:] = 0.0
        for node in range(nodes - 1, -1, -1):
            if node < states:
                posterior[t, node] = mass[node]
            if mass[node] < 1e-16 or (t == 0 and node < states):
                continue
            row, into = (t - 1, earlier) if node < states else (t, mass)
            total = alpha[t, node] - scores[t, emission[node]] if node < states else alpha[t, node]
            for arc in range(first_arc[node], first_arc[node + 1]):
                share = alpha[row, source[arc]] + weight[arc] - total
                if share > _NEGLIGIBLE:
                    flow = mass[node] * np.exp(share)
                    into[source[arc]] += flow
                    arc_counts[arc] += flow
        mass, earlier = earlier, mass
    return likelihood
