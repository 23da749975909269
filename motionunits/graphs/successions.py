"""The ways from one activity to the next, in arcs that grow with the pairs that were seen and not with all pairs."""

import math
from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

FEW = 64  # activities, up to which each pair has an arc
_BEAM = 2000.0  # see Search; far more than the penalties of one change of activity could give back

Span = tuple[int, int]  # of activities, as a slice


def spans(probabilities: np.ndarray) -> Iterator[tuple[Span, float]]:
    """The activities that may come next, with their probability. Neighbours that are equally likely share a span.

    A span is all activities, a half of those, a half of a half, and so on. Smoothing makes all the successors that
    were never seen equally likely, so a few spans hold them, and every row uses the same few. Each activity is in just
    one, so sums over paths stay exact, as they do not with a back-off arc.
    """
    count = len(probabilities)
    if count <= FEW:
        yield from (((at, at + 1), p) for at, p in enumerate(probabilities.tolist()) if p)
        return
    changes = [*(np.flatnonzero(probabilities[1:] != probabilities[:-1]) + 1).tolist(), count]
    waiting = [(0, count)]
    while waiting:
        low, high = span = waiting.pop()
        if changes[bisect_right(changes, low)] < high:
            waiting += halves(span)
        elif probabilities[low]:
            yield span, float(probabilities[low])


def pause_weights(pauses: np.ndarray) -> np.ndarray:
    """The log weights of a pause before each activity, and after it, from ``Model.pauses``.

    A pause that comes half of the time or more is free. With many activities all are, so that they can share spans.
    """
    bouts, *beside = pauses if pauses.shape[1] <= FEW else 0 * pauses
    return np.log(np.minimum(1, (2 * np.array(beside, float) + 1) / (bouts + 1.0)))


def halves(span: Span) -> tuple[Span, Span]:
    low, high = span
    return (low, (low + high) // 2), ((low + high) // 2, high)


def loop_beam(allowed: np.ndarray) -> float:
    """How far behind the best a path may fall before it can be given up. ``allowed`` is activities by their successors.

    The best path must be able to take over from it, so the beam grows with the changes of activity that may need. Where
    ``next`` offers no way back, an early activity can win at any later time, and no path is given up.
    """
    steps = (allowed > 0) | np.eye(len(allowed), dtype=bool)
    if (is_free := steps.all(axis=1)).all():
        return _BEAM
    from scipy.sparse import csgraph, csr_matrix

    steps[is_free] = False  # one change leads from there to everywhere, which needs no arcs
    changes = csgraph.shortest_path(csr_matrix(steps), "D", unweighted=True, indices=np.flatnonzero(~is_free))
    by_a_free_one = changes[:, is_free].min(axis=1, initial=math.inf) + 1
    return float(np.minimum(changes.max(axis=1), by_a_free_one).max()) * _BEAM
