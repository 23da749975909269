"""The corrections that an adapted model remembers for its wearer's sensors, as plain arithmetic."""

from typing import NamedTuple

import numpy as np

from motionunits.model.model import Model


class Correction(NamedTuple):
    """The vector ``x`` of three ``channels`` becomes ``matrix @ (x - zero) + zero``."""

    channels: list[str]
    zero: list[float]
    matrix: list[list[float]]


def corrections_of(model: Model) -> list[Correction]:
    """In the order in which they apply. A matrix is read off what the correction does to each axis."""
    found = []
    for remount in model.corrector().worn:
        for vector in remount.sensor.vectors:
            axes = np.eye(3) + vector.zero
            remount.apply(axes, vector.channels)
            found.append(Correction(list(vector.channels), list(vector.zero), (axes - vector.zero).T.tolist()))
    return found
