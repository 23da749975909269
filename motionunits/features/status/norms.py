"""What training shows of sound sensors and familiar movement."""

from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from motionunits.compiled import kernel
from motionunits.features.status.windows import CLIPPED, DESCRIBING, FLAT, LEVEL, QUANTUM, SWEEP
from motionunits.options import Options

SMOOTHING = 0.2  # for each block: a time constant of about one stride
CEILING = 1000.0  # times a floor, which is far above any movement. A spike is then forgotten in a few seconds.
_FLOOR = 0.05  # of a measure's 95th percentile. Below that are noise and rest, which differ from device to device.
_USUAL = 0.01  # of the time. What a sensor does more often than this in training is no fault.
_CENTRES = 48  # a few for each activity, in 1 KB for an inertial sensor
_ROUNDS, _FOLDS, _MOST_POINTS = 5, 4, 10_000  # so that learning takes a fraction of a second
_MARGIN = 1.5  # times the distance that holds 99 % of the time of held-out subjects
_LEAST_REACH = 0.3  # nats: a third more in every measure is within what one wearer does

_Size = Annotated[float, Field(ge=0, lt=1e30)]
_Description = Annotated[float, Field(ge=0, le=10)]
_Floor = Annotated[float, Field(gt=1e-30, lt=1e30)]


class SensorNorm(Options):
    """A sensor that ``holds`` often keeps a value, as a switch does. One that ``clips`` is often at its limits."""

    channels: tuple[str, ...]
    quantum: _Size
    holds: bool
    clips: bool
    floors: tuple[_Floor, _Floor, _Floor]


class Norms(Options):
    """A movement is familiar if its ``description`` is within ``reach`` of a centre, as a root mean square."""

    sensors: tuple[SensorNorm, ...]
    centres: tuple[tuple[_Description, ...], ...] = Field(min_length=1, max_length=100 * _CENTRES)
    reach: _Size

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if any(len(centre) != DESCRIBING * len(self.sensors) for centre in self.centres):
            raise ValueError("the familiar movements and the sensors do not fit")
        return self

    @property
    def floors(self) -> np.ndarray:
        return np.array([sensor.floors for sensor in self.sensors])

    def widened(self, stretches: Sequence[np.ndarray]) -> "Norms":
        """These norms, with the movements in the windows of more stretches."""
        points = _points(stretches, self.floors)
        points = points[:: 1 + len(points) // _MOST_POINTS]
        new = points[distances(points, np.array(self.centres)).min(axis=1) > self.reach / _MARGIN]
        added = _as_tuples(centres_of(new, _CENTRES // 4)) if len(new) else ()
        return self.model_copy(update={"centres": self.centres + added})


def learn_norms(sensors: Sequence[tuple[str, ...]], wearers: Sequence[Sequence[np.ndarray]]) -> Norms | None:
    """From the windows of each stretch of each training subject. Without any window there are none."""
    stretches = [windows for wearer in wearers for windows in wearer]
    if not sum(map(len, stretches)):
        return None
    norms = tuple(
        _norm(sensor, np.concatenate([windows[:, at] for windows in stretches])) for at, sensor in enumerate(sensors)
    )
    floors = np.array([norm.floors for norm in norms])
    folds = [_points([w for wearer in wearers[fold::_FOLDS] for w in wearer], floors) for fold in range(_FOLDS)]
    folds = [fold[:: 1 + sum(map(len, folds)) // _MOST_POINTS] for fold in folds if len(fold)]
    centres = centres_of(np.concatenate(folds), _CENTRES)
    reaches = []
    for at, fold in enumerate(folds):
        others = centres_of(np.concatenate(folds[:at] + folds[at + 1 :]), _CENTRES) if len(folds) > 1 else centres
        reaches.append(np.quantile(distances(fold, others).min(axis=1), 1 - _USUAL))
    reach = max(_MARGIN * np.median(reaches), _LEAST_REACH)  # one odd wearer does not widen it
    return Norms(sensors=norms, centres=_as_tuples(centres), reach=round(float(reach), 3))


def _norm(channels: tuple[str, ...], windows: np.ndarray) -> SensorNorm:
    """A vector that is zero from its first sample was dead in training, and teaches nothing."""
    was_dead = (len(channels) > 1) & np.isinf(windows[:, QUANTUM]) & (windows[:, LEVEL] == 0)
    windows = windows if was_dead.all() else windows[~was_dead]
    quanta = windows[windows[:, SWEEP] > 0, QUANTUM]
    usual = np.quantile(windows[:, :DESCRIBING], 0.95, axis=0)
    size, sweep, travel = (float(f"{_FLOOR * value:.4g}") if value > 1e-20 else 1.0 for value in usual)
    return SensorNorm(
        channels=channels,
        quantum=float(f"{np.median(quanta):.4g}") if len(quanta) else 0.0,
        holds=bool(np.mean(windows[:, FLAT] > 0) > _USUAL),
        clips=bool(np.mean(windows[:, CLIPPED]) > _USUAL),
        floors=(size, sweep, travel),
    )


@kernel(error_model="numpy")
def describe(windows: np.ndarray, floors: np.ndarray, description: np.ndarray) -> np.ndarray:
    """After each window, the running mean of log(1 + measure / floor). ``description`` begins as NaN, and is kept."""
    out = np.empty((len(windows), len(description)))
    for number in range(len(windows)):
        for at in range(len(description)):
            sensor, measure = at // DESCRIBING, at % DESCRIBING
            value = np.log(1 + min(windows[number, sensor, measure] / floors[sensor, measure], CEILING))
            before = value if np.isnan(description[at]) else description[at]
            out[number, at] = description[at] = before + SMOOTHING * (value - before)
    return out


def _points(stretches: Sequence[np.ndarray], floors: np.ndarray) -> np.ndarray:
    parts = [describe(windows.astype(float), floors, np.full(floors.size, np.nan)) for windows in stretches]
    return np.concatenate([np.empty((0, floors.size)), *parts])


def centres_of(points: np.ndarray, most: int) -> np.ndarray:
    """K-means from points that are as far apart as can be, so that a rare activity gets a centre too."""
    chosen, nearest = [0], distances(points, points[:1])[:, 0]
    while len(chosen) < most and nearest.max() > _LEAST_REACH / 4:
        chosen.append(int(nearest.argmax()))
        nearest = np.minimum(nearest, distances(points, points[chosen[-1:]])[:, 0])
    centres = points[chosen]
    for _ in range(_ROUNDS):
        owners = distances(points, centres).argmin(axis=1)
        centres = np.array([points[owners == owner].mean(axis=0) for owner in np.unique(owners)])
    return centres


def distances(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """The root mean square of the differences between each point and each centre."""
    squares = (points**2).sum(axis=1)[:, None] - 2 * points @ centres.T + (centres**2).sum(axis=1)
    return np.sqrt(np.maximum(squares, 0) / points.shape[1])


def _as_tuples(centres: np.ndarray) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, centres.round(2).tolist()))
