"""The period of a repeated movement at each frame, from how the signal resembles itself. It is pitch tracking.

All lengths are in frames, and all choices are relative to the ``usual`` period, so the hop makes no difference.
"""

from typing import NamedTuple

import numpy as np

from motionunits.compiled import kernel
from motionunits.rhythm.series import lagged_products, moving_means

_RANGE = 3.0  # periods are sought within this factor of the usual one
_NEAR = 1.4
_POINTS = 24  # to a usual period; a finer signal is thinned
_COMPONENTS = 4
_WINDOW = 3.0  # periods, over which a correlation is taken
_QUIET = 0.2  # of the bout's power: a stretch with less has little say

# What counts against a period, in units of correlation:
_PER_CHANGE = 3.0  # each factor of e from one moment to the next
_PER_OCTAVE = 0.08  # the square of its octaves from the usual period
_PER_HARMONIC = 0.6  # the correlation at a half or a third of it, beyond what this activity has


class Tempo(NamedTuple):
    """At each frame: the period, and the correlation of the signal with itself that much later.

    ``harmonic`` is the higher of its correlations at a half and at a third of the period.
    """

    periods: np.ndarray
    clarity: np.ndarray
    harmonic: np.ndarray


def rhythmic_components(frames: np.ndarray, usual: float) -> np.ndarray:
    """The few combinations of features that repeat best, without their drift."""
    values = moving_means(frames, round(usual / 12))
    values -= moving_means(frames, round(_RANGE * usual))
    thinned = np.ascontiguousarray(values[:: max(1, int(usual / _POINTS))])
    lags = round(_RANGE * usual * len(thinned) / len(frames))
    values *= _weights(values, lagged_products(thinned, min(lags, len(thinned))) / len(thinned))
    axes = np.linalg.eigh(values.T @ values)[1][:, ::-1]
    return values @ np.ascontiguousarray(axes[:, :_COMPONENTS])


def track(components: np.ndarray, usual: float, usual_harmonic: float = 0.0, range_: float = _RANGE) -> Tempo:
    """The likeliest course of the period. ``usual_harmonic`` keeps a stride from being taken for its steps."""
    step = max(1, int(usual / _POINTS))
    values, usual = np.ascontiguousarray(components[::step].T), usual / step
    lags = np.arange(1, int(range_ * usual) + 2)
    moments = np.arange(0, values.shape[1], max(1, round(usual / 2)))
    clarity, harmonic = _clarity_and_harmonic(_correlations(values, len(lags), moments, usual))

    objective = clarity - _PER_HARMONIC * np.maximum(harmonic - usual_harmonic, 0)
    objective -= _PER_OCTAVE * np.log2(lags / usual) ** 2
    objective[:, lags < min(max(2, usual / range_), lags[-1])] = -np.inf
    chosen = _smoothest(objective, _PER_CHANGE * np.log(lags))

    rows, frames = np.arange(len(moments)), np.arange(len(components), dtype=float)
    courses = lags[chosen] * step, clarity[rows, chosen], harmonic[rows, chosen]
    return Tempo(*(np.interp(frames, moments * step, course) for course in courses))


def track_near(components: np.ndarray, period: float) -> Tempo:
    """The course of a period that is known to within less than an octave."""
    return track(components, period, usual_harmonic=1, range_=_NEAR)


@kernel()
def _weights(values: np.ndarray, autocovariance: np.ndarray) -> np.ndarray:
    """What standardises each column, and weights it by how far its autocorrelation climbs after going below zero."""
    weights = np.empty(values.shape[1])
    for column in range(len(weights)):
        deviation, lowest, climb = max(values[:, column].std(), 1e-6), 0.0, 0.0
        for value in autocovariance[1:, column]:
            lowest = min(lowest, value)
            if lowest < 0:
                climb = max(climb, value - lowest)
        weights[column] = ((climb / deviation**2) ** 2 + 1e-3) / deviation
    return weights


@kernel()
def _clarity_and_harmonic(correlations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The fields of ``Tempo`` for every lag. A slow drift is alike at every short lag, so only a rise counts."""
    moments, lags = correlations.shape
    clarity, harmonic = np.empty((moments, lags)), np.empty((moments, lags))
    lowest = np.full(moments, np.inf)
    for at in range(lags):
        half, third = max(round((at + 1) / 2) - 1, 0), max(round((at + 1) / 3) - 1, 0)
        for row in range(moments):
            lowest[row] = min(lowest[row], correlations[row, at])
            clarity[row, at] = correlations[row, at] - max(lowest[row], 0.0)
            harmonic[row, at] = max(correlations[row, half], correlations[row, third])
    return clarity, harmonic


@kernel(error_model="numpy")
def _correlations(waves: np.ndarray, lags: int, moments: np.ndarray, usual: float) -> np.ndarray:
    """Moments by lags from 1: the correlation of the signal around each moment with itself so much later."""
    size = waves.shape[1]
    found, products, power = np.zeros((len(moments), lags)), np.zeros(size + 1), np.zeros(size + 1)
    for lag in range(min(lags + 1, size)):
        terms = np.zeros(size - lag)
        for column in range(len(waves)):
            earlier, later = waves[column], waves[column, lag:]
            for t in range(len(terms)):
                terms[t] += earlier[t] * later[t]
        total = 0.0
        for t in range(len(terms)):
            total += terms[t]
            products[t + 1] = total
        if lag == 0:
            power[:] = products
            continue
        width = int(_WINDOW * np.sqrt(lag * usual))
        for row, moment in enumerate(moments):
            low = max(0, min(moment - (lag + width) // 2, size - lag - width))
            high = min(low + width, size - lag)
            energy = (power[high] - power[low] + power[high + lag] - power[low + lag]) / 2
            energy += _QUIET * power[size] / size * (high - low) + 1e-12
            compared = min(1.0, (high - low) / lag)  # less than a whole period proves less
            found[row, lag - 1] = compared * (products[high] - products[low]) / energy
    return found


@kernel()
def _smoothest(objective: np.ndarray, position: np.ndarray) -> np.ndarray:
    """The column of each row on the path with the highest sum, less the distances between its columns' positions."""
    rows, columns = objective.shape
    best, back = np.zeros(columns), np.empty((rows, columns), np.int32)
    for row in range(rows):
        back[row] = np.arange(columns)
        for sweep, side in ((range(1, columns, 1), -1), (range(columns - 2, -1, -1), 1)):
            for to in sweep:
                value = best[to + side] - abs(position[to] - position[to + side])
                if value > best[to]:
                    best[to], back[row, to] = value, back[row, to + side]
        best += objective[row]
    path = np.empty(rows, np.int64)
    path[-1] = best.argmax()
    for row in range(rows - 1, 0, -1):
        path[row - 1] = back[row, path[row]]
    return path
