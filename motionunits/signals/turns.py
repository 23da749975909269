"""The corrections of a sensor that is worn in another way: a cube's 48 turns, any rotation, and a band's shifts."""

from collections.abc import Sequence
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from motionunits.signals.sensors import Sensor

AS_TRAINED = 0
ROTATIONS = 24


def _matrices() -> np.ndarray:
    signed = [np.diag(signs)[list(order)] for order in permutations(range(3)) for signs in product((1, -1), repeat=3)]
    return np.array(sorted(signed, key=lambda matrix: np.linalg.det(matrix) < 0), np.float32)


MATRICES = _matrices()  # the identity, the other rotations, and then the mirror images


class Turn(NamedTuple):
    """The correction of one sensor: its vectors are multiplied by ``MATRICES[number]``."""

    sensor: Sensor
    number: int

    def apply(self, samples: np.ndarray, channels: Sequence[str]) -> None:
        """Correct, in place, the vectors that are among ``channels``."""
        present = tuple(vector for vector in self.sensor.vectors if set(vector.channels) <= set(channels))
        Sensor(self.sensor.name, present).turn(samples, channels, MATRICES[self.number])

    def __str__(self) -> str:
        return f"{_named(self.sensor)} looks {_in_words(self.number)} ({_as_axes(MATRICES[self.number])})"


class Remount(NamedTuple):
    """The correction of one sensor by any rotation or its mirror image, row by row, and a gain for each vector."""

    sensor: Sensor
    matrix: tuple[float, ...]
    gains: tuple[float, ...]

    @classmethod
    def rotating(cls, sensor: Sensor, matrix: np.ndarray) -> "Remount":
        return cls(sensor, tuple(matrix.ravel().tolist()), (1.0,) * len(sensor.vectors))

    def fits(self, channels: Sequence[str]) -> bool:
        """Whether, as read from a file, it is a rotation or a mirror image of some of these channels."""
        zeros = [zero for vector in self.sensor.vectors for zero in vector.zero]
        if (len(self.matrix), len(self.gains)) != (9, len(self.sensor.vectors)):
            return False
        matrix, in_range = np.reshape(self.matrix, (3, 3)), (np.abs([*self.gains, *zeros]) < 1e12).all()
        is_orthogonal = np.allclose(matrix @ matrix.T, np.eye(3), atol=0.01)
        return bool(is_orthogonal and in_range and set(self.sensor.channels) <= set(channels))

    def apply(self, samples: np.ndarray, channels: Sequence[str]) -> None:
        """Correct, in place, the vectors that are among ``channels``."""
        for vector, gain in zip(self.sensor.vectors, self.gains, strict=True):
            if set(vector.channels) <= set(channels):
                Sensor(self.sensor.name, (vector,)).turn(samples, channels, gain * np.reshape(self.matrix, (3, 3)))

    def __str__(self) -> str:
        matrix = np.reshape(self.matrix, (3, 3))
        if len(numbers := np.flatnonzero((matrix == MATRICES).all(axis=(1, 2)))) and numbers[0] != AS_TRAINED:
            return str(Turn(self.sensor, int(numbers[0])))
        mirrored = np.linalg.det(matrix) < 0
        words = "mirrored and tilted" if mirrored else f"tilted by about {round(angle_deg(matrix), -1):.0f}°"
        return f"{_named(self.sensor)} looks {words}"


class Shift(NamedTuple):
    """The correction of a band of electrodes: its ``channels`` are reversed if ``mirrored``, and then rolled."""

    channels: tuple[str, ...]
    steps: int
    mirrored: bool

    @property
    def order(self) -> np.ndarray:
        """For each place on the limb, the electrode that lies there."""
        return np.roll(np.arange(len(self.channels))[:: -1 if self.mirrored else 1], self.steps)

    def fits(self, channels: Sequence[str]) -> bool:
        return 0 <= self.steps < len(self.channels) == len(set(self.channels) & set(channels)) >= 3

    def apply(self, samples: np.ndarray, channels: Sequence[str]) -> None:
        """Correct, in place, the band if it is among ``channels``."""
        if set(self.channels) <= set(channels):
            columns = np.array([channels.index(channel) for channel in self.channels])
            samples[:, columns] = samples[:, columns[self.order]]

    def __str__(self) -> str:
        words = "mirrored, as on the other limb" if self.mirrored else "turned about the limb"
        recorded = ", ".join(self.channels[at] for at in self.order)
        return f"the band looks {words} ({self.channels[0]} to {self.channels[-1]} are recorded as {recorded})"


Correction = Turn | Remount | Shift


def mixed_channels(correction: Correction) -> list[tuple[str, ...]]:
    """The groups within which a corrected channel is made from the others."""
    return [correction.channels] if isinstance(correction, Shift) else [v.channels for v in correction.sensor.vectors]


def angle_deg(rotation: np.ndarray) -> float:
    return float(np.degrees(np.arccos(np.clip((np.trace(rotation) - 1) / 2, -1, 1))))


def _named(sensor: Sensor) -> str:
    return "the sensor" if sensor.name == "sensor" else f"the sensor '{sensor.name}'"


def _in_words(number: int) -> str:
    matrix = MATRICES[number]
    if number >= ROTATIONS:
        return "mirrored, as on the other side of the body"
    kept = [axis for axis, entry in zip("xyz", np.diag(matrix), strict=True) if entry == 1]
    if not kept:
        return "turned onto another face"
    if np.trace(matrix) == 1:
        return f"turned sideways: a quarter turn about {kept[0]}"
    return f"upside down or back to front: a half turn about {kept[0]}"


def _as_axes(matrix: np.ndarray) -> str:
    recorded = ("-" * int(row.sum() < 0) + "xyz"[np.abs(row).argmax()] for row in matrix)
    return f"x, y, z are recorded as {', '.join(recorded)}"
