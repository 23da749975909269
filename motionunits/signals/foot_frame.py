"""How a model's sensor sat on the foot or shank in training."""

from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from motionunits.options import Options
from motionunits.signals.sensors import Sensor, Vector

FORWARD, LEFT, UP = range(3)  # the rows of ``axes``
SWAY_VALUES = 16

Size = Annotated[float, Field(ge=0, lt=1e12)]
Part = Annotated[float, Field(gt=-1e3, lt=1e3)]
Row = tuple[Part, Part, Part]


class FootFrame(Options):
    """The typical mounting of training. It has a ``sway`` only if the other leg is to be mirrored to match."""

    sensor: Sensor
    axes: tuple[Row, Row, Row]
    top_rate: Size
    gravity: Size
    sway: Annotated[tuple[Part, ...], Field(min_length=SWAY_VALUES, max_length=SWAY_VALUES)] | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        axes = np.array(self.axes)
        has_gyro = any(vector.kind == "gyro" for vector in self.sensor.vectors)
        zeros = np.array([vector.zero for vector in self.sensor.vectors])
        if not (has_gyro and np.allclose(axes @ axes.T, np.eye(3), atol=1e-3) and (np.abs(zeros) < 1e12).all()):
            raise ValueError("a foot's frame needs a gyroscope and three perpendicular axes")
        return self

    @property
    def gyro(self) -> Vector:
        return next(vector for vector in self.sensor.vectors if vector.kind == "gyro")

    def pitch_rate(self, samples: np.ndarray, channels: Sequence[str]) -> np.ndarray:
        """The rate of pitch in samples that are in this frame."""
        gyro = samples[:, [channels.index(channel) for channel in self.gyro.channels]]
        return (gyro - np.array(self.gyro.zero)) @ np.array(self.axes[LEFT])

    def __str__(self) -> str:
        terms = (f"{weight:+.2f} {name}" for weight, name in zip(self.axes[LEFT], self.gyro.channels, strict=True))
        return " ".join(terms)
