"""The corrections that an adapted model remembers for its wearer's sensors, as plain arithmetic."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from motionunits.model.model import Model
from motionunits.signals.turns import Remount, Shift


class Correction(NamedTuple):
    """The vector ``x`` of three ``channels`` becomes ``matrix @ (x - zero) + zero``."""

    channels: list[str]
    zero: list[float]
    matrix: list[list[float]]


def corrections_of(model: Model) -> list[Correction]:
    """In the order in which they apply."""
    return [
        step
        for worn in model.corrector().worn
        for step in (_swaps(worn) if isinstance(worn, Shift) else _of_vectors(worn))
    ]


def _of_vectors(remount: Remount) -> Iterator[Correction]:
    """A matrix is read off what the correction does to each axis."""
    for vector in remount.sensor.vectors:
        axes = np.eye(3) + vector.zero
        remount.apply(axes, vector.channels)
        yield Correction(list(vector.channels), list(vector.zero), (axes - vector.zero).T.tolist())


def _swaps(shift: Shift) -> Iterator[Correction]:
    """A band is put in order by swapping two electrodes at a time, beside a third that stays."""
    held = list(range(len(shift.channels)))
    for place, wanted in enumerate(shift.order.tolist()):
        if (other := held.index(wanted)) != place:
            held[place], held[other] = held[other], held[place]
            third = min({0, 1, 2} - {place, other})
            channels = [shift.channels[at] for at in (place, other, third)]
            yield Correction(channels, [0.0] * 3, np.eye(3)[[1, 0, 2]].tolist())
