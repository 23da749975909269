"""The numbers that a sensor is judged by, from what a model knows of its training. An older model knows less."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from motionunits.features.ranges import Range, Ranges, is_accelerometer, sensors_of
from motionunits.features.status.norms import Norms, SensorNorm
from motionunits.features.status.windows import DESCRIBING
from motionunits.signals.sensors import find_sensors

_FINE = 1 / 500  # of a sensor's usual size: 2 mg, which is less than the noise of an accelerometer on a still body
_SAME_CONVERTER = 1.5  # times the quantum of training
_GRAVITY = (0.8, 1.2)  # what a badly calibrated accelerometer may read at rest
_BIAS = 0.1  # of a gyroscope's usual size
_VIGOROUS = 0.5  # of a sensor's usual size: half a g, which no limb reaches without turning
_BEYOND = 2.0  # times the largest size of a second in training. A vigorous wearer passes 1.5.
_ROUNDED = 0.25  # of a sensor's usual size. A larger step is a jump, and no quantum.
NEVER = 1e30  # an infinity that C can spell


class SensorLimits(NamedTuple):
    fine: float  # with a smaller quantum than this, noise never lets it keep a value
    least: float  # the length of its values at rest
    most: float
    slack: float  # the most by which rounding is taken to have changed that length
    vigorous: float  # the sweep at which the others in its housing must move too
    largest: float  # the size above which any movement is unfamiliar, where there are no centres to tell
    housing: int  # the number of the first sensor in it
    holds: bool
    clips: bool


@dataclass(frozen=True, eq=False)
class Limits:
    """``sensors`` are vectors or single channels, and ``table`` has their ``SensorLimits``.

    A model that has no ``Norms`` has no ``centres``.
    """

    sensors: tuple[tuple[str, ...], ...]
    table: np.ndarray
    floors: np.ndarray
    centres: np.ndarray
    reach: float

    @classmethod
    def of(cls, channels: tuple[str, ...], units: Mapping[str, str], ranges: Ranges, norms: Norms | None) -> "Limits":
        sensors = sensors_of(channels)
        norms = norms if norms and tuple(norm.channels for norm in norms.sensors) == sensors else None
        kinds: dict[int, str] = {}
        housings: dict[int, int] = {}
        for housing in find_sensors(channels, units):
            vectors = {frozenset(vector.channels): vector.kind for vector in housing.vectors if vector.kind != "mag"}
            inside = [at for at, sensor in enumerate(sensors) if frozenset(sensor) in vectors]
            kinds |= {at: vectors[frozenset(sensors[at])] for at in inside}
            housings |= dict.fromkeys(inside, min(inside, default=0))
        known = norms.sensors if norms else (None,) * len(sensors)
        rows = [
            _limits(sensor, kinds.get(at), housings.get(at, at), ranges.get(sensor), norm)
            for at, (sensor, norm) in enumerate(zip(sensors, known, strict=True))
        ]
        table = np.minimum(np.array(rows, float), NEVER)
        if norms:
            return cls(sensors, table, norms.floors, np.array(norms.centres), norms.reach)
        floors = np.array([[row.largest if row.largest < NEVER else 1.0] * DESCRIBING for row in rows])
        return cls(sensors, table, floors, np.empty((0, floors.size)), 0.0)

    def for_turned(self, channels: Collection[str]) -> "Limits":
        """A whole vector moves alike however it is turned. A lone axis does not, so it cannot be called unfamiliar."""
        return replace(self, reach=NEVER) if any((channel,) in self.sensors for channel in channels) else self


def _has_offset(trained: Range | None) -> bool:
    """A temperature or a heart rate has, and may well keep its value. EMG has not. Without a range, it may have."""
    return trained is None or trained.steady[0] > trained.usual[0] / 2


def _limits(
    sensor: tuple[str, ...], kind: str | None, housing: int, trained: Range | None, norm: SensorNorm | None
) -> SensorLimits:
    is_vector, accelerates = len(sensor) > 1, kind == "acc" or is_accelerometer(sensor)
    holds, clips = (norm.holds, norm.clips) if norm else (not is_vector and _has_offset(trained), False)
    if trained is None or not trained.size[1]:  # only that an accelerometer never reads exactly nothing is known
        return SensorLimits(0, (accelerates and not holds) / NEVER, NEVER, 0, NEVER, NEVER, housing, holds, clips)
    (smallest, largest), gravity = trained.size, trained.gravity if accelerates else None
    usual = gravity or trained.usual[1] or largest
    least, most = 0.0, _BEYOND * largest
    if gravity:
        least, most = (share * gravity for share in _GRAVITY)
    elif kind == "gyro":
        most = smallest + _BIAS * usual
    elif norm and holds and not is_vector:
        most = NEVER
    elif not is_vector or _has_offset(trained):
        least = smallest / 2
    holds |= not (norm or smallest or gravity)  # it was zero for a whole second of training
    fine = 0.0 if holds else max(_FINE * usual * is_vector, _SAME_CONVERTER * norm.quantum if norm else 0)
    vigorous = _VIGOROUS * usual if kind else NEVER
    beyond = NEVER if norm else _BEYOND * largest
    slack = _ROUNDED * usual if norm or is_vector else 0.0
    return SensorLimits(fine, least, most, slack, vigorous, beyond, housing, holds, clips)
