"""A Viterbi search in which a state's duration has a distribution of its own, and not that of a self-loop."""

from typing import NamedTuple

import numpy as np

from motionunits.compiled import kernel
from motionunits.hmm.graph import Graph
from motionunits.hmm.search import NoPathError

_LONGEST = 4.0  # times its expected length, beyond which any visit is a pause


class Durations(NamedTuple):
    """A visit to state ``s`` that ends at frame ``t`` is expected to take ``shares[s] * periods[t]`` frames.

    One of ``d`` frames costs ``stiffness[s] * log(d / expected) ** 2`` nats, and at most ``pause``, so a state can
    wait. A state with a share of 0 keeps its self-loop. The first and last visit may be short at no cost.
    """

    shares: np.ndarray
    periods: np.ndarray
    stiffness: np.ndarray
    pause: float


def timed_viterbi(graph: Graph, scores: np.ndarray, durations: Durations) -> np.ndarray:
    """The state at each frame of the best path, through one activity: no arc out of a junction is taken."""
    scores = np.ascontiguousarray(scores, np.float32)
    path = _search(*graph.arrays, graph.start, graph.final, scores, *durations)
    if not len(path):
        raise NoPathError
    return path


@kernel(fastmath={"nnan", "nsz"})
def _search(
    emission: np.ndarray,
    first_arc: np.ndarray,
    source: np.ndarray,
    weight: np.ndarray,
    start: np.ndarray,
    final: np.ndarray,
    scores: np.ndarray,
    shares: np.ndarray,
    periods: np.ndarray,
    stiffness: np.ndarray,
    pause: float,
) -> np.ndarray:
    frames, states = len(scores), len(emission)
    logs, log_periods, log_shares = np.log(np.arange(frames + 1.0)), np.log(periods), np.log(shares)
    reach = np.minimum(np.exp(np.sqrt(pause / stiffness)), _LONGEST)
    entering = np.empty((states, frames))  # the best path into a visit that begins at a frame, less `summed` there
    origin = np.zeros((states, frames), np.int32)
    waiting_since = np.zeros((states, frames), np.int32)  # the first frame of the best visit of any length
    so_far = np.empty((states, frames))  # the greatest of `entering` up to a frame

    def best_visit(s: int, t: int, top: float, first: int) -> tuple[float, int]:
        """The weight and first frame of the best visit that ends at ``t``, if it beats the pause that is given."""
        log_expected = max(log_shares[s] + log_periods[t], 0.0)
        longest = min(t + 1, int(reach[s] * max(shares[s] * periods[t], 1.0)))
        for length in range(1, longest + 1):
            began, excess = np.uint64(t + 1 - length), logs[np.uint64(length)] - log_expected
            if began == 0 or t == frames - 1:
                excess = max(excess, 0.0)
            cost = stiffness[s] * excess * excess
            if so_far[s, began] - (cost if excess > 0 else 0.0) <= top:  # no longer visit can win
                break
            value = entering[s, began] - cost
            first = t + 1 - length if value > top else first
            top = max(top, value)
        return top, first

    leaving, summed, waiting = np.full(states, -np.inf), np.zeros(states), np.full(states, -np.inf)
    for t in range(frames):
        for s in range(states):
            top, best, loop = start[s] if t == 0 else -np.inf, 0, -np.inf
            for arc in range(first_arc[s], first_arc[s + 1]):
                other = int(np.int64(source[arc]))
                if other == s:
                    loop = weight[arc]
                elif other < states:
                    best = other if leaving[other] + weight[arc] > top else best
                    top = max(top, leaving[other] + weight[arc])
            entering[s, t], origin[s, t] = top - summed[s], best
            if not shares[s]:
                waiting[s] += loop
            waiting_since[s, t] = t if entering[s, t] > waiting[s] else waiting_since[s, max(t - 1, 0)]
            waiting[s] = so_far[s, t] = max(waiting[s], entering[s, t])
        for s in range(states):
            summed[s] += scores[t, emission[s]]
            leaving[s] = summed[s] + (best_visit(s, t, waiting[s] - pause, 0)[0] if shares[s] else waiting[s])

    state = int(np.argmax(leaving + final))
    if leaving[state] + final[state] == -np.inf:
        return np.empty(0, np.int32)
    path, t = np.empty(frames, np.int32), frames - 1
    while t >= 0:  # where a visit began is worked out only on the path, which halves the work above
        first = waiting_since[state, t]
        if shares[state]:
            first = best_visit(state, t, entering[state, first] - pause, first)[1]
        path[first : t + 1] = state
        state, t = origin[state, first], first - 1
    return path
