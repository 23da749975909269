"""What each frame of a bout says about its place in the cycle, from the scores of a model or of a template.

The results have a column for each frame, so that their loops run in vectors.
"""

import math

import numpy as np

from motionunits.compiled import kernel
from motionunits.exponentials import exp, log
from motionunits.rhythm.series import moving_means

_EVIDENCE = 12.0  # a cycle's frames count as so many observations, whatever the hop
_SUREST = 6.0  # nats that one frame can hold against a state


@kernel()
def kind_shares(scores: np.ndarray, units: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """``log_shares`` of the best of the columns ``units`` and of each of the ``others``; and where the first leads."""
    of_kinds, leads = np.empty((1 + len(others), len(scores))), np.ones(len(scores), np.bool_)
    for t in range(len(scores)):
        top = scores[t, units[0]]
        for at in range(1, len(units)):
            top = max(top, scores[t, units[at]])
        of_kinds[0, t] = top
        for at in range(len(others)):
            of_kinds[1 + at, t] = scores[t, others[at]]
            leads[t] &= top >= scores[t, others[at]]
    return log_shares(of_kinds), leads


@kernel()
def change_shares(of_units: np.ndarray, width: int) -> np.ndarray:
    """``log_shares`` of each unit's score above its moving mean.

    A unit may suit this wearer better than its neighbours do throughout. Only its changes tell the phase.
    """
    means, changes = moving_means(of_units, width), np.empty(of_units.shape[::-1])
    for unit in range(len(changes)):
        for t in range(len(means)):
            changes[unit, t] = of_units[t, unit] - means[t, unit]
    return log_shares(changes)


@kernel(error_model="numpy")
def state_scores(of_places: np.ndarray, of_kinds: np.ndarray, periods: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """A row for each frame that moves. Its best place scores as the cycle does, and the other kinds follow."""
    places, frames = len(of_places), np.flatnonzero(moves)
    scores = np.empty((len(frames), places + len(of_kinds) - 1), np.float32)
    for row, t in enumerate(frames):
        top = of_places[0, t]
        for place in range(1, places):
            top = max(top, of_places[place, t])
        for at in range(scores.shape[1]):
            score = of_places[at, t] - top + of_kinds[0, t] if at < places else of_kinds[at - places + 1, t]
            scores[row, at] = score * (_EVIDENCE / periods[t])
    return scores


@kernel(fastmath=True, error_model="numpy")
def log_shares(scores: np.ndarray) -> np.ndarray:
    """Each column as log-probabilities, none of which is overwhelmingly low."""
    rows, frames = scores.shape
    top, total, shares = scores[0].copy(), np.zeros(frames, np.float32), np.empty((rows, frames), np.float32)
    for row in range(rows):
        for t in range(frames):
            top[t] = max(top[t], scores[row, t])
    for row in range(rows):
        for t in range(frames):
            shares[row, t] = exp(np.float32(scores[row, t] - top[t]))
            total[t] += shares[row, t]
    for row in range(rows):
        for t in range(frames):
            shares[row, t] = log(shares[row, t] / total[t] + np.float32(math.exp(-_SUREST)))
    return shares
