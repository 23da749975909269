"""The posterior of one label at each frame, as confidences need, from a forward-backward pass without logarithms.

Probabilities are kept relative to the best path's state. So that path never underflows, whatever the scores, and a
path that does is 690 nats behind it. One that gets as far ahead overflows, and the pass is then done in logarithms.
"""

import numpy as np

from motionunits.compiled import kernel
from motionunits.hmm.graph import Graph
from motionunits.hmm.search import posteriors

_LEAST, _MOST = 1e-300, 1e300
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
    if not _scaled(*arcs, start, final, odds, best.astype(np.int64), labels, wanted, found):
        states = posteriors(graph, scores).states
        for tier, of_states, of_frames in zip(found, labels, wanted, strict=True):
            tier[:] = np.sum(states, axis=1, where=of_states == of_frames[:, None])
    return found


@kernel(error_model="numpy", fastmath={"contract"})
def _scaled(
    emission: np.ndarray,
    first_arc: np.ndarray,
    source: np.ndarray,
    probability: np.ndarray,
    start: np.ndarray,
    final: np.ndarray,
    odds: np.ndarray,
    best: np.ndarray,
    labels: np.ndarray,
    wanted: np.ndarray,
    found: np.ndarray,
) -> bool:
    """Fill ``found``, unless a number leaves the range of floats. The backward pass is that of ``forward_backward``."""
    frames, states, nodes = len(odds), len(emission), len(first_arc) - 1
    alpha = np.empty((frames, nodes))
    for t in range(frames):
        now, before, of_frame = alpha[t], alpha[t - 1], odds[t]
        scale, overflows = 1 / (_inflow(first_arc, source, probability, before, best[t]) if t else 1.0), False
        for node in range(np.uint64(states)):
            value = (_inflow(first_arc, source, probability, before, node) if t else start[node]) * scale
            value *= of_frame[emission[node]]
            now[node] = value if value > _LEAST else 0.0
            overflows |= not value < _MOST
        if overflows:
            return False
        for node in range(np.uint64(states), np.uint64(nodes)):
            now[node] = _inflow(first_arc, source, probability, now, node)

    mass, earlier = np.zeros(nodes), np.zeros(nodes)
    mass[:states] = alpha[frames - 1, :states] * final
    if not mass.sum() < _MOST:
        return False
    mass /= mass.sum()
    for t in range(frames - 1, -1, -1):
        now, before = alpha[t], alpha[t - 1]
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
    return True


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
