"""Standing in for a dead sensor, with what goes with the other sensors' features in training."""

from typing import NamedTuple

import numpy as np

from motionunits.features.status.norms import centres_of, distances
from motionunits.model.model import Model

MEAN_STEP, DEVIATION_STEP = 0.1, 0.02  # so that a byte holds each on a device
_PROTOTYPES = 64  # half as many cost up to 15 points on shoulder exercises


class Prototypes(NamedTuple):
    """The mixtures of all states, merged into a few Gaussians over the normalised window features."""

    log_weights: np.ndarray
    means: np.ndarray
    deviations: np.ndarray

    @classmethod
    def of(cls, model: Model) -> "Prototypes":
        """Mixtures over projected features do not tell the sensors apart, and leave only the mean of training."""
        gmm, width = model.gmm, len(model.front_end.extractor.names)
        if model.front_end.projection:
            return cls(np.zeros(1), np.zeros((1, width)), np.ones((1, width)))
        owners = distances(gmm.means, centres_of(gmm.means, _PROTOTYPES)).argmin(axis=1)
        shares = (owners == np.unique(owners)[:, None]) * gmm.weights * (model.occupancy[gmm.state_of] + 1e-9)
        weights = shares.sum(axis=1)
        means, squares = (shares @ moment / weights[:, None] for moment in (gmm.means, gmm.variances + gmm.means**2))
        deviations = np.sqrt(np.maximum(squares - means**2, 0))
        return cls(
            np.log(weights / weights.sum()),
            MEAN_STEP * np.rint(means / MEAN_STEP).clip(-127, 127),
            DEVIATION_STEP * np.rint(deviations / DEVIATION_STEP).clip(1, 255),
        )

    def fill(self, frames: np.ndarray, is_dead: np.ndarray) -> np.ndarray:
        """In normalised ``frames``, the dead features become those of the Gaussian that best fits the others.

        The dead columns of a waveform, which follow the features, become their mean.
        """
        dead, sound = (np.flatnonzero(is_dead[: self.means.shape[1]] == wanted) for wanted in (True, False))
        values, means, precisions = (
            frames[:, sound].astype(float),
            self.means[:, sound],
            self.deviations[:, sound] ** -2,
        )
        constants = 2 * self.log_weights + (np.log(precisions) - means**2 * precisions).sum(axis=1)
        best = (2 * values @ (means * precisions).T - values**2 @ precisions.T + constants).argmax(axis=1)
        frames[:, is_dead] = 0
        frames[:, dead] = self.means[:, dead][best]
        return frames
