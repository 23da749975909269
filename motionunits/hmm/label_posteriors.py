"""The posterior of one label at each frame, as confidences need, from a forward-backward pass without logarithms.

Probabilities are kept relative to the best path's state. So that path never underflows, whatever the scores, and a
path that does is 690 nats behind it. One that gets as far ahead overflows, and the pass is then done in logarithms.

A graph with long least durations is too large for either pass to keep every frame's weights. They are then kept for
one block of frames, and worked out again from its first row for the backward pass. A path that overflows is held at
the greatest float there, which understates it just as one that underflows is.
"""

import math

import numpy as np

from motionunits.compiled import kernel
from motionunits.hmm.graph import Graph
from motionunits.hmm.kernels import paired_arcs
from motionunits.hmm.search import posteriors

_LEAST, _MOST = 1e-300, 1e300
_MOST_CELLS = 8_000_000  # frames by nodes that are kept at once, which is 64 MB
_NEGLIGIBLE = 1e-9  # of a frame's posterior
_Index = int | np.uint64


def label_posteriors(
    graph: Graph, scores: np.ndarray, best: np.ndarray, labels: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """Tiers by frames: the posterior of the states that have the frame's ``wanted`` label.

    ``labels`` is tiers by states, ``wanted`` tiers by frames, and ``best`` has the states of the Viterbi path.
    """
    found = np.zeros((len(labels), len(scores)), np.float32)
    compact, used = graph.compact()
    with np.errstate(over="ignore", invalid="ignore"):
        of_best = scores[np.arange(len(scores)), graph.emission[best]]
        odds = np.subtract(scores.take(used, axis=1), of_best[:, None], dtype=np.float64)
        np.exp(odds, out=odds)
        start, final = np.exp(graph.start - graph.start[best[0]]), np.exp(graph.final - graph.final[best[-1]])
    labels, wanted = (np.ascontiguousarray(array, np.int64) for array in (labels, wanted))
    arcs = compact.emission, graph.first_arc, graph.source, np.exp(graph.weight)
    frames, best = len(scores), best.astype(np.int64)
    block = min(frames, max(_MOST_CELLS // graph.nodes, math.isqrt(frames)))
    alpha, checkpoints = np.empty((block + 1, graph.nodes)), {}
    alpha[-1] = 0
    for low in range(0, frames, block):
        alpha[0] = checkpoints[low] = alpha[-1].copy()
        overflows = _forward(*arcs, start, odds, best, low, alpha)
    mass = np.zeros(graph.nodes)
    with np.errstate(over="ignore", invalid="ignore"):
        mass[: graph.states] = alpha[frames - low, : graph.states] * final
    if block < frames or (not overflows and mass.sum() < _MOST):
        mass = np.nan_to_num(mass).clip(max=_MOST)
        mass /= mass.sum()
        for low in reversed(checkpoints):
            if low + block < frames:
                alpha[0] = checkpoints[low]
                _forward(*arcs, start, odds, best, low, alpha)
            _backward(*arcs, labels, wanted, low, alpha, mass, found)
    else:
        states = posteriors(graph, scores).states
        for tier, of_states, of_frames in zip(found, labels, wanted, strict=True):
            tier[:] = np.sum(states, axis=1, where=of_states == of_frames[:, None])
    return found


@kernel(error_model="numpy", fastmath={"contract"})
def _forward(
    emission: np.ndarray,
    first_arc: np.ndarray,
    source: np.ndarray,
    probability: np.ndarray,
    start: np.ndarray,
    odds: np.ndarray,
    best: np.ndarray,
    low: int,
    alpha: np.ndarray,
) -> bool:
    """Fill ``alpha`` from its first row, which is that of the frame before ``low``. Say whether a weight overflowed."""
    states, one, overflows = np.uint64(len(emission)), np.uint64(1), False
    pairs, weights, others = paired_arcs(len(emission), first_arc, source, probability, 0.0)
    crowded = others[others < states]
    for before in range(np.uint64(min(len(alpha) - 1, len(odds) - low))):
        t, now, scale = np.uint64(low) + before, before + one, 1.0
        if t:
            scale = 1 / _inflow(first_arc, source, probability, alpha, before, best[t])
            for number in range(len(weights) // 2):
                node, a, b = pairs[3 * number], pairs[3 * number + 1], pairs[3 * number + 2]
                inflow = alpha[before, a] * weights[2 * number] + alpha[before, b] * weights[2 * number + 1]
                alpha[now, node] = inflow * scale * odds[t, emission[node]]
            for number in range(len(crowded)):
                other = crowded[number]
                inflow = _inflow(first_arc, source, probability, alpha, before, other)
                alpha[now, other] = inflow * scale * odds[t, emission[other]]
        else:
            for node in range(states):
                alpha[now, node] = start[node] * odds[t, emission[node]]
        for node in range(states):
            value = alpha[now, node]
            alpha[now, node] = (value if value < _MOST else _MOST) if value > _LEAST else 0.0
            overflows |= not value < _MOST
        for node in range(states, np.uint64(alpha.shape[1])):
            alpha[now, node] = _inflow(first_arc, source, probability, alpha, now, node)
    return overflows


@kernel(error_model="numpy", fastmath={"contract"})
def _backward(
    emission: np.ndarray,
    first_arc: np.ndarray,
    source: np.ndarray,
    probability: np.ndarray,
    labels: np.ndarray,
    wanted: np.ndarray,
    low: int,
    alpha: np.ndarray,
    posterior: np.ndarray,
    found: np.ndarray,
) -> None:
    """Take the nodes' ``posterior`` back through the frames of ``alpha``, as ``forward_backward`` does.

    Few states have any at one frame, so those are listed, and the others are never looked at.
    """
    states, nodes, one = np.uint64(len(emission)), np.uint64(len(posterior)), np.uint64(1)
    mass, listed, counts = np.zeros((2, nodes)), np.empty((2, nodes), np.uint32), np.zeros(2, np.uint64)

    def add(side: np.uint64, node: np.uint32, share: float) -> None:
        if share > 0:
            if mass[side, node] == 0 and node < states:
                listed[side, counts[side]] = node
                counts[side] += one
            mass[side, node] += share

    def hand_back(node: _Index, share: float, row: _Index, side: np.uint64) -> None:
        """Divide a node's ``share`` of the posterior among its predecessors, as they gave it its forward weight."""
        total = _inflow(first_arc, source, probability, alpha, row, node)
        arc, stop = np.uint64(first_arc[node]), np.uint64(first_arc[node + one])
        while arc < stop:
            add(side, source[arc], share * (alpha[row, source[arc]] * probability[arc] / total))
            arc += one

    now, earlier = np.uint64(0), one
    for number in range(nodes):
        add(now, np.uint32(number), posterior[number])
    for frame in range(min(low + len(alpha) - 1, found.shape[1]) - 1, low - 1, -1):
        t, before = np.uint64(frame), np.uint64(frame - low)
        for number in range(nodes - states):
            node = nodes - one - number
            if mass[now, node] >= _NEGLIGIBLE:
                hand_back(node, mass[now, node], before + one, now)
            mass[now, node] = 0.0
        for number in range(counts[now]):
            node = np.uint64(listed[now, number])
            share, mass[now, node] = mass[now, node], 0.0
            if share >= _NEGLIGIBLE:
                for tier in range(np.uint64(len(labels))):
                    found[tier, t] += share if labels[tier, node] == wanted[tier, t] else 0.0
                if t:
                    hand_back(node, share, before, earlier)
        counts[now] = 0
        now, earlier = earlier, now
    posterior[:] = mass[now]


@kernel(inline="always")
def _inflow(
    first_arc: np.ndarray,
    source: np.ndarray,
    probability: np.ndarray,
    alpha: np.ndarray,
    row: _Index,
    node: _Index,
) -> float:
    """Its indices are unsigned and its loop is plain, since most nodes have few arcs."""
    total, arc, stop = 0.0, np.uint64(first_arc[node]), np.uint64(first_arc[np.uint64(node) + np.uint64(1)])
    while arc < stop:
        total += alpha[row, source[arc]] * probability[arc]
        arc += np.uint64(1)
    return total
