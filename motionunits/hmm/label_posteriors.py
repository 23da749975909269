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
from motionunits.hmm.search import posteriors

_LEAST, _MOST = 1e-300, 1e300
_MOST_CELLS = 8_000_000  # frames by nodes that are kept at once, which is 64 MB
_NEGLIGIBLE = 1e-9  # of a frame's posterior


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
        odds = np.exp(np.subtract(scores[:, used], of_best[:, None], dtype=np.float64))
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
    states, nodes, overflows = np.uint64(len(emission)), np.uint64(len(first_arc) - 1), False
    for t in range(low, min(low + len(alpha) - 1, len(odds))):
        now, before, of_frame = alpha[t - low + 1], alpha[t - low], odds[t]
        scale = 1 / (_inflow(first_arc, source, probability, before, best[t]) if t else 1.0)
        for node in range(states):
            value = (_inflow(first_arc, source, probability, before, node) if t else start[node]) * scale
            value *= of_frame[emission[node]]
            now[node] = min(value, _MOST) if value > _LEAST else 0.0
            overflows |= not value < _MOST
        for node in range(states, nodes):
            now[node] = _inflow(first_arc, source, probability, now, node)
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
    """Take the nodes' ``posterior`` back through the frames of ``alpha``, as ``forward_backward`` does."""
    states, nodes = len(emission), len(first_arc) - 1
    mass, earlier = posterior.copy(), np.zeros(nodes)
    for t in range(min(low + len(alpha) - 1, found.shape[1]) - 1, low - 1, -1):
        now, before = alpha[t - low + 1], alpha[t - low]
        for node in range(nodes - 1, states - 1, -1):
            if mass[node] >= _NEGLIGIBLE:
                _hand_back(first_arc, source, probability, now, node, mass[node], mass)
        for node in range(np.uint64(states)):
            if mass[node] >= _NEGLIGIBLE:
                for tier in range(np.uint64(len(labels))):
                    found[tier, np.uint64(t)] += mass[node] if labels[tier, node] == wanted[tier, np.uint64(t)] else 0.0
                if t:
                    _hand_back(first_arc, source, probability, before, node, mass[node], earlier)
        mass[:] = 0.0
        mass, earlier = earlier, mass
    posterior[:] = mass


@kernel(inline="always")
def _inflow(first_arc: np.ndarray, source: np.ndarray, probability: np.ndarray, row: np.ndarray, node: int) -> float:
    """Its indices are unsigned and its loop is plain, since most nodes have one or two arcs."""
    total, arc, stop = 0.0, np.uint64(first_arc[node]), np.uint64(first_arc[np.uint64(node + 1)])
    while arc < stop:
        total += row[source[arc]] * probability[arc]
        arc += np.uint64(1)
    return total


@kernel(inline="always")
def _hand_back(
    first_arc: np.ndarray,
    source: np.ndarray,
    probability: np.ndarray,
    row: np.ndarray,
    node: int,
    share: float,
    into: np.ndarray,
) -> None:
    """Divide a node's ``share`` of the posterior among its predecessors, as they gave it its forward weight."""
    total = _inflow(first_arc, source, probability, row, node)
    arc, stop = np.uint64(first_arc[node]), np.uint64(first_arc[np.uint64(node + 1)])
    while arc < stop:
        into[source[arc]] += share * (row[source[arc]] * probability[arc] / total)
        arc += np.uint64(1)
