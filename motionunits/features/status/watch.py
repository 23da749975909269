"""The verdict on each window: which sensors are dead or clipped, and whether the movement is unfamiliar."""

from collections.abc import Sequence
from typing import Final

import numpy as np

from motionunits.compiled import kernel
from motionunits.features.status.limits import NEVER, Limits, SensorLimits
from motionunits.features.status.norms import describe
from motionunits.features.status.windows import (
    BLOCKS,
    CLIPPED,
    DESCRIBING,
    FLAT,
    HALTED,
    LEVEL,
    QUANTUM,
    SIZE,
    SWEEP,
    WIDE,
    Layout,
    Windows,
)

SOUND, SATURATED, DEAD = range(3)  # a sensor's condition. A dead one reads zero, is frozen, or is stuck at a limit.
OK, UNFAMILIAR, FAULT, LOST = range(4)  # the level of a verdict. It is lost when every sensor is dead.
STATUSES: Final = ("ok", "unfamiliar", "fault")
# A fault begins and ends inside a block, so a verdict holds from the block before its window to the one after it.
BEHIND, AHEAD = BLOCKS, 1
PATIENCE = 5  # windows in a row that are far from training: a second, which a knock does not last
FORGETTING = 15  # windows after a fault, until the description has forgotten it: three time constants
STILL = 1.4  # the description of a sweep of three floors, below which the wearer is taken to be still
SLACK = 2.0  # quanta, by which rounding may change a vector's length
COARSE = 3.0  # fine quanta. A sensor so coarse may halt abruptly, as when it is put down, if its housing is at rest.
GRID_ERROR = 1 / 16  # of a fine quantum: the remainder that still counts as none

_FINE, _LEAST, _MOST, _SLACK, _VIGOROUS, _LARGEST, _HOUSING, _HOLDS, _CLIPS = range(len(SensorLimits._fields))


class Watch:
    """Judges one unbroken stretch, which may come in chunks of any size. ``channels`` are its columns."""

    def __init__(self, limits: Limits, channels: tuple[str, ...], rate_hz: float) -> None:
        self.limits, self.windows = limits, Windows(Layout.of(limits.sensors, channels), rate_hz)
        self._description = np.full(limits.floors.size, np.nan)
        self._far = np.zeros(1, np.int64)
        self._grids: np.ndarray | None = None

    def push(self, samples: np.ndarray) -> np.ndarray:
        """A row for each block that these samples complete: each sensor's condition, and then whether unfamiliar."""
        limits, (columns, edges), before = self.limits, self.windows.layout, self.windows.blocks
        if self._grids is None:
            vectors = np.split(samples[0, columns].astype(float), edges[1:-1])
            self._grids = np.array(list(map(_grid, vectors, limits.table[:, _FINE])))
        windows = self.windows.push(samples)
        verdicts = np.zeros((self.windows.blocks - before, len(limits.sensors) + 1), np.uint8)
        if len(windows):
            judged = verdicts[-len(windows) :]
            _conditions(windows, edges, self._grids, limits.table, judged)
            descriptions = describe(windows, limits.floors, self._description)
            _unfamiliar(descriptions, limits.table, limits.floors, limits.centres, limits.reach, self._far, judged)
        return verdicts


def levels(verdicts: np.ndarray) -> np.ndarray:
    conditions = verdicts[:, :-1]
    return np.where(conditions.any(axis=1), FAULT + (conditions == DEAD).all(axis=1), verdicts[:, -1])


def trusts(verdicts: np.ndarray, sensors: Sequence[tuple[str, ...]]) -> np.ndarray:
    """The share of the channels that are sound."""
    sizes = list(map(len, sensors))
    return (verdicts[:, :-1] == SOUND) @ np.array(sizes) / sum(sizes)


def _grid(values: np.ndarray, fine: float) -> float:
    """The largest quantum that a sensor's first sample allows, by Euclid's algorithm. A single value tells none."""
    if len(values) == 1 or not fine:
        return 0.0
    divisor = 0.0
    for value in np.abs(values).tolist():
        while value > GRID_ERROR * fine:
            divisor, value = value, min(divisor % value, value - divisor % value)
    return divisor or np.inf


@kernel(error_model="numpy")
def _conditions(windows: np.ndarray, edges: np.ndarray, grids: np.ndarray, table: np.ndarray, out: np.ndarray) -> None:
    """A sensor with an axis that keeps one value is dead, unless a still wearer and a coarse converter explain it.

    They do not if all channels keep theirs and some sensor is dead: then the whole link has stopped.
    """
    for number in range(len(windows)):
        flat, has_dead = 0.0, False
        for sensor in range(len(table)):
            if windows[number, sensor, CLIPPED] and not table[sensor, _CLIPS]:
                out[number, sensor] = SATURATED
            if windows[number, sensor, FLAT]:
                is_flat = windows[number, sensor, FLAT] == edges[sensor + 1] - edges[sensor]
                if _is_dead(windows[number], sensor, is_flat, grids[sensor], table):
                    out[number, sensor], has_dead = DEAD, True
                flat += windows[number, sensor, FLAT]
        if has_dead and flat == edges[-1]:
            for sensor in range(len(table)):
                out[number, sensor] = DEAD


@kernel(error_model="numpy")
def _is_dead(window: np.ndarray, sensor: int, is_flat: bool, grid: float, table: np.ndarray) -> bool:
    measures, limits = window[sensor], table[sensor]
    has_stepped = measures[QUANTUM] < np.inf
    slack = min(SLACK * measures[QUANTUM], limits[_SLACK]) if has_stepped else 0.0
    if measures[LEVEL] > limits[_MOST] + slack:
        return True
    if not is_flat:
        return not limits[_HOLDS] and (measures[HALTED] > 0 or measures[SWEEP] > WIDE * measures[QUANTUM])
    if measures[LEVEL] < limits[_LEAST] - slack:
        return True
    if (measures[QUANTUM] if has_stepped else grid) < limits[_FINE]:
        return True
    has_witness = False
    for other in range(len(table)):
        if other != sensor and table[other, _HOUSING] == limits[_HOUSING] and table[other, _VIGOROUS] < NEVER:
            has_witness = True
            is_fine = window[other, QUANTUM] < table[other, _FINE]
            if window[other, SWEEP] > table[other, _VIGOROUS] or (is_fine and not (has_stepped or limits[_HOLDS])):
                return True
    may_have_stopped = limits[_HOLDS] > 0 or (has_witness and measures[QUANTUM] > COARSE * limits[_FINE])
    return measures[HALTED] > 0 and not may_have_stopped


@kernel(error_model="numpy", fastmath={"reassoc"})
def _unfamiliar(
    descriptions: np.ndarray,
    table: np.ndarray,
    floors: np.ndarray,
    centres: np.ndarray,
    reach: float,
    far: np.ndarray,
    out: np.ndarray,
) -> None:
    """``far`` counts the windows in a row that are far from training. It is negative for a while after a fault."""
    largest, nearest = np.log(1 + table[:, _LARGEST] / floors[:, SIZE]), 0
    for number in range(len(out)):
        is_faulty = is_moving = is_large = False
        for sensor in range(len(table)):
            is_faulty |= out[number, sensor] != SOUND
            is_moving |= descriptions[number, DESCRIBING * sensor + SWEEP] > STILL
            is_large |= descriptions[number, DESCRIBING * sensor + SIZE] > largest[sensor]
        is_near = not is_moving or len(centres) == 0
        for _ in range(0 if is_near else len(centres)):  # the centre that was near last time is tried first
            squares = 0.0
            for at in range(centres.shape[1]):
                squares += (descriptions[number, at] - centres[nearest, at]) ** 2
            if squares <= reach**2 * centres.shape[1]:
                is_near = True
                break
            nearest = (nearest + 1) % len(centres)
        if is_faulty:
            far[0] = -FORGETTING
        else:
            far[0] = min(far[0] + 1, PATIENCE) if far[0] < 0 or is_large or not is_near else 0
        out[number, len(table)] = far[0] == PATIENCE
