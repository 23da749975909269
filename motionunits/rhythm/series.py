"""Statistics of a series of rows. They are taken of every bout in a day, so NumPy's cost for each call matters."""

import numpy as np

from motionunits.compiled import kernel


def quantile(values: np.ndarray, share: float) -> float:
    """``np.quantile``, which takes ten times as long for a few hundred values."""
    ordered, (below, part) = np.sort(values, axis=None), divmod(share * (values.size - 1), 1)
    low, high = ordered[int(below)], ordered[int(below) + (part > 0)]
    return float(low + part * (high - low))


@kernel(error_model="numpy")
def moving_means(values: np.ndarray, width: int) -> np.ndarray:
    """The mean of the rows within half of ``width`` of each row, as far as there are any."""
    size, columns = values.shape
    reach, sums, means = width // 2, np.zeros((size + 1, columns)), np.empty((size, columns))
    for t in range(size):
        for column in range(columns):
            sums[t + 1, column] = sums[t, column] + values[t, column]
    for t in range(size):
        low, high = max(0, t - reach), min(t + reach + 1, size)
        for column in range(columns):
            means[t, column] = (sums[high, column] - sums[low, column]) / (high - low)
    return means


@kernel(fastmath=True)
def lagged_products(values: np.ndarray, lags: int) -> np.ndarray:
    """Lags from 0 by columns: the sum of each value times the one so much later. It is an unscaled autocorrelation."""
    size, columns = values.shape
    sums = np.zeros((lags, columns))
    for column in range(columns):
        wave = values[:, column].copy()
        for lag in range(min(lags, size)):
            total = 0.0
            for t in range(size - lag):
                total += wave[t] * wave[np.uint64(t + lag)]
            sums[lag, column] = total
    return sums
