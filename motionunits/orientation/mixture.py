"""A diagonal Gaussian mixture over window statistics, scored under all turns at once."""

from typing import NamedTuple

import numpy as np

from motionunits.orientation.windows import PER_VECTOR

MOST_COMPONENTS = 48
_ROWS_PER_COMPONENT = 40
_ITERATIONS = 12
_VARIANCE_FLOOR = 0.05  # as a share of a statistic's variance over all windows and axes
_LEAST_VARIANCE = 1e-3
_BLOCK = 128


class Mixture(NamedTuple):
    weights: np.ndarray
    means: np.ndarray
    variances: np.ndarray

    @classmethod
    def fit(cls, rows: np.ndarray, rng: np.random.Generator) -> "Mixture":
        count = int(np.clip(len(rows) // _ROWS_PER_COMPONENT, 1, MOST_COMPONENTS))
        spread = rows.var(axis=0).reshape(-1, 3).mean(axis=1).repeat(3) + _LEAST_VARIANCE
        floor = _VARIANCE_FLOOR * spread + _LEAST_VARIANCE
        means = rows[rng.choice(len(rows), count, replace=False)]
        mixture = cls(np.full(count, 1 / count, np.float32), means, np.tile(spread, (count, 1)))
        powers = _powers(rows)
        for _ in range(_ITERATIONS):
            scores = mixture._coefficients() @ powers.T
            shares = np.exp(np.maximum(scores - scores.max(axis=0), -30))
            sums = (shares / shares.sum(axis=0)) @ powers
            counts = sums[:, -1]
            means, squares = np.split(sums[:, :-1] / counts[:, None], 2, axis=1)
            mixture = cls(counts / counts.sum(), means, np.maximum(squares - means**2, 0) + floor)
        return mixture

    def scores(self, rows: np.ndarray, maps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log-density of each row under each of ``maps``, and the component that fits it best under any.

        A density is that of the best component.
        """
        linear, square, constant = np.split(self._coefficients(), [rows.shape[1], -1], axis=1)
        constants = np.broadcast_to(constant, (len(maps), *constant.shape))
        turned = np.concatenate([linear @ maps, square @ np.abs(maps), constants], axis=2)
        coefficients = turned.reshape(-1, turned.shape[2])
        scores = np.empty((len(rows), len(maps)), np.float32)
        components = np.empty(len(rows), np.uint8)
        for at in range(0, len(rows), _BLOCK):
            block = slice(at, at + _BLOCK)
            each = (coefficients @ _powers(rows[block]).T).reshape(len(maps), len(self.weights), -1)
            scores[block] = each.max(axis=1).T
            components[block] = each.max(axis=0).argmax(axis=0)
        return scores, components

    def fits(self, vectors: int) -> bool:
        """Whether these arrays are a mixture over so many vectors."""
        shape = (self.weights.size, PER_VECTOR * vectors)
        if not (self.weights.shape == shape[:1] and self.means.shape == self.variances.shape == shape):
            return False
        in_range = all((np.abs(array) < 1e6).all() for array in self)
        is_positive = (self.weights > 0).all() and (self.variances > _LEAST_VARIANCE / 2).all()
        return bool(0 < self.weights.size <= MOST_COMPONENTS and in_range and is_positive)

    def _coefficients(self) -> np.ndarray:
        """Each component's log-density is linear in a row's powers."""
        precisions = 1 / self.variances
        constant = np.log(self.weights) - (self.means**2 * precisions + np.log(self.variances)).sum(axis=1) / 2
        return np.column_stack([self.means * precisions, -precisions / 2, constant]).astype(np.float32)


def _powers(rows: np.ndarray) -> np.ndarray:
    return np.column_stack([rows, rows * rows, np.ones(len(rows), rows.dtype)])
