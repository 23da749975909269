"""Comparing the cycles of a bout with their own mean, from its ``rhythmic_components``.

``places`` has each frame's place in the cycle, from 0, or -1 for a frame that is outside it.
"""

import numpy as np

from motionunits.compiled import kernel
from motionunits.rhythm.series import moving_means, quantile

_STILL = 0.08  # of the power of the bout's livelier parts
_POINTS_TO_A_PLACE = 3  # its beginning, middle and end
_VARIANCE_FLOOR = 0.1  # of the components' mean variance, so that no direction is trusted without limit


def is_still(components: np.ndarray, period: float) -> np.ndarray:
    """The stretches, of a period or more, in which the movement all but stops."""
    power = _power(components, round(period))
    is_middle = power < _STILL * quantile(power, 0.75)
    return moving_means(is_middle.astype(float), round(0.8 * period))[:, 0] > 0 if is_middle.any() else is_middle[:, 0]


@kernel()
def _power(components: np.ndarray, width: int) -> np.ndarray:
    """One column: the moving mean square of the components about their moving means."""
    means, squares = moving_means(components, width), np.zeros((len(components), 1))
    for t, column in np.ndindex(means.shape):
        squares[t, 0] += (components[t, column] - means[t, column]) ** 2
    return moving_means(squares, width)


def concordances(components: np.ndarray, places: np.ndarray, cycle_starts: np.ndarray) -> np.ndarray:
    """Each cycle's concordance, from -1 to 1, with the mean cycle. It falls with another shape or size."""
    visits = np.flatnonzero(np.diff(places, prepend=-2))
    lengths = np.diff(visits, append=len(places))
    progress = (np.arange(len(places)) - np.repeat(visits, lengths)) / np.repeat(lengths, lengths)
    points = _POINTS_TO_A_PLACE * (places + 1) + (_POINTS_TO_A_PLACE * progress).astype(int)
    mean = _means(components, points, points.max() + 1)[points]
    shared, total = (
        np.add.reduceat(terms, cycle_starts).sum(axis=1) for terms in (components * mean, components**2 + mean**2)
    )
    return 2 * shared / (total + 1e-12)


@kernel(error_model="numpy")
def template_scores(components: np.ndarray, places: np.ndarray, size: int) -> np.ndarray:
    """Places by frames: log-likelihoods under the bout's mean at each place, with one covariance for all."""
    means = _means(components, places, size)
    weights, scores = _solved(_covariance(components, places, means), means), np.empty((size, len(components)))
    for place in range(size):
        scores[place] = -0.5 * (means[place] * weights[place]).sum()
        for column in range(components.shape[1]):
            weight = weights[place, column]
            for t in range(len(components)):
                scores[place, t] += weight * components[t, column]
    return scores


@kernel(error_model="numpy")
def _solved(covariance: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Each row times the inverse of ``covariance``, which is used up. It is positive definite, so needs no pivots."""
    rows = rows.copy()
    for i, j in np.ndindex(covariance.shape):
        if i != j:
            factor = covariance[j, i] / covariance[i, i]
            for k in range(len(covariance)):
                covariance[j, k] -= factor * covariance[i, k]
            for row in rows:
                row[j] -= factor * row[i]
    for at, i in np.ndindex(rows.shape):
        rows[at, i] /= covariance[i, i]
    return rows


@kernel()
def _means(components: np.ndarray, places: np.ndarray, size: int) -> np.ndarray:
    """The mean at each place, or 0 at one that is never visited."""
    means, counts = np.zeros((size, components.shape[1])), np.zeros(size)
    for t, place in enumerate(places):
        if place >= 0:
            counts[place] += 1
            for column in range(components.shape[1]):
                means[place, column] += components[t, column]
    for place, column in np.ndindex(means.shape):
        means[place, column] /= max(counts[place], 1)
    return means


@kernel()
def _covariance(components: np.ndarray, places: np.ndarray, means: np.ndarray) -> np.ndarray:
    """The covariance about the places' means, with its floor."""
    frames, columns = components.shape
    covariance, residual = np.zeros((columns, columns)), np.empty(columns)
    for t, place in enumerate(places):
        for i in range(columns):
            residual[i] = components[t, i] - (means[place, i] if place >= 0 else 0.0)
        for i in range(columns):
            for j in range(columns):
                covariance[i, j] += residual[i] * residual[j]
    variance = 0.0
    for i in range(columns):
        variance += components[:, i].var() / columns
    for i, j in np.ndindex(covariance.shape):
        covariance[i, j] = covariance[i, j] / frames + (i == j) * (_VARIANCE_FLOOR * variance + 1e-12)
    return covariance
