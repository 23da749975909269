"""A band of EMG electrodes around a limb, and what their levels looked like in training."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from motionunits.options import Options

_Number = Annotated[float, Field(gt=-1e6, lt=1e6)]


class Band(Options):
    """A Gaussian mixture over the log levels of the ``channels``, which are in their order around the limb.

    A component's log-density is its ``constant`` minus half of the squared length of ``(levels - mean) @ whitening``.
    One below ``floor`` is unlike training.
    """

    channels: tuple[str, ...] = Field(min_length=3, max_length=64)
    constants: tuple[_Number, ...] = Field(min_length=1, max_length=16)
    means: tuple[tuple[_Number, ...], ...]
    whitenings: tuple[tuple[tuple[_Number, ...], ...], ...]
    floor: _Number

    @model_validator(mode="after")
    def _fits(self) -> Self:
        shape = (len(self.constants), len(set(self.channels)), len(self.channels))
        if np.shape(self.whitenings) != shape or np.shape(self.means) != shape[:2] or shape[1] != shape[2]:
            raise ValueError("the mixture and the electrodes do not fit")
        return self

    def scores(self, levels: np.ndarray) -> np.ndarray:
        """Windows by components."""
        whitened = (levels - np.array(self.means)[:, None]) @ np.array(self.whitenings)
        return self.constants - (whitened**2).sum(axis=2).T / 2
