"""What a trained model knows of how its sensors are worn."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pydantic import FiniteFloat, TypeAdapter

from motionunits.orientation.mixture import Mixture
from motionunits.signals.sensors import Axes, Kind, Sensor, Vector

MOST_VECTORS = 3  # that are judged in one sensor
EFFECTIVE_COUNTS = np.array([4, 8, 12, 16, 24, 32, 48, 64, 80])  # of windows, at which a margin is stored
_LARGEST = 1e30
_STORED_VECTORS = TypeAdapter(tuple[tuple[Kind, Axes, tuple[FiniteFloat, FiniteFloat, FiniteFloat]], ...])


class SensorModel(NamedTuple):
    """All of ``sensor`` is turned, on the evidence of its ``judged`` vectors, each divided by its size.

    A log-density below ``floor`` is unlike anything in training. ``margins`` has the evidence that a turn needs.
    """

    sensor: Sensor
    judged: tuple[Vector, ...]
    sizes: np.ndarray
    mixture: Mixture
    floor: float
    margins: np.ndarray

    @property
    def kinds(self) -> tuple[Kind, ...]:
        return tuple(vector.kind for vector in self.judged)


@dataclass(frozen=True, eq=False)
class Orientation:
    sensors: tuple[SensorModel, ...]

    @property
    def channels(self) -> tuple[str, ...]:
        """The channels that the evidence comes from."""
        return tuple(channel for model in self.sensors for vector in model.judged for channel in vector.channels)

    def to_list(self) -> list[dict[str, Any]]:
        return [
            {
                "name": model.sensor.name,
                "vectors": model.sensor.vectors,
                "judged": [model.sensor.vectors.index(vector) for vector in model.judged],
                "floor": model.floor,
            }
            for model in self.sensors
        ]

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {
            f"{number}/{name}": array
            for number, model in enumerate(self.sensors)
            for name, array in {"sizes": model.sizes, "margins": model.margins, **model.mixture._asdict()}.items()
        }

    @classmethod
    def restore(
        cls, rows: Sequence[Mapping[str, Any]], arrays: Mapping[str, np.ndarray], channels: Collection[str]
    ) -> "Orientation":
        """From ``to_list`` and ``to_arrays``. What does not fit itself or ``channels`` raises a ``ValueError``."""
        sensors = tuple(_restored(row, arrays, number) for number, row in enumerate(rows))
        named = [channel for model in sensors for channel in model.sensor.channels]
        has_distinct_channels = len(set(named)) == len(named) and set(named) <= set(channels)
        if not (sensors and has_distinct_channels and all(map(_is_sound, sensors))):
            raise ValueError("its orientation and its other parts do not fit")
        return cls(sensors)


def _restored(row: Mapping[str, Any], arrays: Mapping[str, np.ndarray], number: int) -> SensorModel:
    def array(name: str) -> np.ndarray:
        return arrays[f"{number}/{name}"].astype(np.float32)

    vectors = tuple(Vector(*fields) for fields in _STORED_VECTORS.validate_python(row["vectors"]))
    return SensorModel(
        sensor=Sensor(TypeAdapter(str).validate_python(row["name"]), vectors),
        judged=tuple(vectors[at] for at in row["judged"]),
        sizes=array("sizes"),
        mixture=Mixture(*map(array, Mixture._fields)),
        floor=float(row["floor"]),
        margins=array("margins"),
    )


def _is_sound(model: SensorModel) -> bool:
    zeros = [zero for vector in model.sensor.vectors for zero in vector.zero]
    return bool(
        0 < len(model.judged) <= MOST_VECTORS
        and model.mixture.fits(len(model.judged))
        and model.sizes.shape == (len(model.judged),)
        and model.margins.shape == EFFECTIVE_COUNTS.shape
        and all(((array > 1 / _LARGEST) & (array < _LARGEST)).all() for array in (model.sizes, model.margins))
        and all(abs(number) < _LARGEST for number in (model.floor, *zeros))
    )
