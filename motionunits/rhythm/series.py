"""Statistics of a series of rows. They are taken of every bout in a day, so NumPy's cost for each call matters."""

import numpy as np

from motionunits.compiled import kernel

_STRIDE = 32  # numbers that a vector loop takes at once; zeros fill the last stride, or it would go one by one


def quantile(values: np.ndarray, share: float) -> float:
    """``np.quantile``, which takes ten times as long for a few hundred values."""
    ordered, (below, part) = np.sort(values, axis=None), divmod(share * (values.size - 1), 1)
    low, high = ordered[int(below)], ordered[int(below) + (part > 0)]
    return float(low + part * (high - low))


def spacing(times: np.ndarray, otherwise: float = 0.0) -> float:
    """The period of events that come once in a cycle: their median distance. A single event shows none."""
    return quantile(times[1:] - times[:-1], 0.5) if len(times) > 1 else float(otherwise)


@kernel(error_model="numpy")
def moving_means(values: np.ndarray, width: int) -> np.ndarray:
    """The mean of the rows within half of ``width`` of each row, as far as there are any."""
    size, columns = values.shape
    reach, sums, means = width // 2, np.empty((size + 1) * columns), np.empty((size, columns))
    sums[:columns] = 0.0
    for t in range(size):
        for column in range(columns):
            sums[np.uint64((t + 1) * columns + column)] = sums[np.uint64(t * columns + column)] + values[t, column]
    for t in range(size):
        low, high = max(0, t - reach), min(t + reach + 1, size)
        for column in range(columns):
            total = sums[np.uint64(high * columns + column)] - sums[np.uint64(low * columns + column)]
            means[t, column] = total / (high - low)
    return means


@kernel()
def lap_starts(states: np.ndarray, laps: np.ndarray) -> np.ndarray:
    """Where a path goes back to an earlier state, or on to another lap. States outside the cycle have the lap -1."""
    starts, count = np.empty(len(states), np.int64), 0
    for t in range(1, len(states)):
        before, now = laps[states[t - 1]], laps[states[t]]
        starts[count] = t
        count += (states[t] < states[t - 1] or now != before) and min(before, now) >= 0
    return starts[:count]


@kernel(fastmath=True)
def lagged_products(values: np.ndarray, lags: int) -> np.ndarray:
    """Lags from 0 by columns: the sum of each value times the one so much later. It is an unscaled autocorrelation."""
    size, columns = values.shape
    sums, wave = np.zeros((lags, columns)), np.zeros(size + _STRIDE)
    for column in range(columns):
        for t in range(size):
            wave[t] = values[t, column]
        for lag in range(min(lags, size)):
            total = 0.0
            for t in range(-((lag - size) // _STRIDE) * _STRIDE):
                total += wave[t] * wave[np.uint64(t + lag)]
            sums[lag, column] = total
    return sums
