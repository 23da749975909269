"""What each sensor did in the latest 0.6 s, measured five times a second. It needs nothing from training."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motionunits.compiled import kernel

BLOCK_S, BLOCKS = 0.2, 3  # a window lies wholly inside a fault after 0.8 s at most, which leaves a hop to say so
ABRUPT = 6.0  # quanta in a step. A channel that comes to rest on a coarse converter does so by ones and twos.
WIDE = 32.0  # quanta in a window. Among so many levels, few samples tie by chance.
PINNED = 1 / 3  # of a window, at its extremes. The clipped peaks of impacts take less.
FEWEST_PINNED = 6  # samples. At low rates, a third of a window is too few to rule out chance.
HOLDS = 4.0  # A slow channel that repeats each value spends two of its holds at the extremes.
STRIDE_GAIN = 0.25  # the stride is a mean of about the last four steps
QUANTUM_GROWTH = 1.004  # with each step, so that the small steps of a bridged loss are forgotten
LARGEST = 1e15  # sums of its square fit in float32

# The measures of a sensor. The first three describe its movement, and hardly depend on how it is turned.
SIZE = 0  # the root mean square
SWEEP = 1  # the diagonal of the box that holds the samples
TRAVEL = 2  # the length of their path
QUANTUM = 3  # the smallest recent step, or infinity before the first
FLAT = 4  # how many axes kept one value
LEVEL = 5  # the length of those values
HALTED = 6  # whether one of those axes came to its value abruptly
CLIPPED = 7  # whether an axis is pinned at its extremes
DESCRIBING, MEASURES = 3, 8

_LAST, _STRIDE, _QUANTUM = range(3)
_LOW, _HIGH, _AT_LOW, _AT_HIGH, _STEPS, _PATH, _SQUARES = range(7)


class Layout(NamedTuple):
    """Sensor ``i`` has the channels ``columns[edges[i]:edges[i + 1]]``."""

    columns: np.ndarray
    edges: np.ndarray

    @classmethod
    def of(cls, sensors: Sequence[Sequence[str]], channels: Sequence[str]) -> "Layout":
        columns = [channels.index(name) for sensor in sensors for name in sensor]
        return cls(np.array(columns, np.int64), np.cumsum([0, *map(len, sensors)], dtype=np.int64))


def block_samples(rate_hz: float) -> int:
    return max(2, int(BLOCK_S * rate_hz + 1e-6))


class Windows:
    """Measures one unbroken stretch, which may come in chunks of any size."""

    def __init__(self, layout: Layout, rate_hz: float) -> None:
        self.layout, self.block, self.blocks = layout, block_samples(rate_hz), 0
        self._channels = np.zeros((len(layout.columns), 3))
        self._ring = np.zeros((len(layout.columns), BLOCKS, 7))
        self._left: np.ndarray | None = None  # the samples of an unfinished block
        self._none = np.empty((0, len(layout.edges) - 1, MEASURES))

    def push(self, samples: np.ndarray) -> np.ndarray:
        """Windows by sensors by measures, for each window that these samples complete."""
        samples = samples if self._left is None else np.concatenate([self._left, samples])
        count = len(samples) // self.block
        self._left = samples[count * self.block :].copy() if len(samples) % self.block else None
        if not count:
            return self._none
        measures = np.zeros((count, *self._none.shape[1:]))
        whole = np.require(samples[: count * self.block], np.float32, ["C", "W"])
        _measure(whole, *self.layout, self.block, self.blocks, self._channels, self._ring, measures)
        unfilled, self.blocks = max(0, BLOCKS - 1 - self.blocks), self.blocks + count
        return measures[unfilled:]


@kernel(error_model="numpy")
def _measure(
    samples: np.ndarray,
    columns: np.ndarray,
    edges: np.ndarray,
    block: int,
    before: int,
    channels: np.ndarray,
    ring: np.ndarray,
    out: np.ndarray,
) -> None:
    for at in range(len(columns) if before == 0 else 0):
        channels[at, _LAST], channels[at, _QUANTUM] = min(max(samples[0, columns[at]], -LARGEST), LARGEST), np.inf
    for number in range(len(out)):
        for sensor in range(len(edges) - 1):
            out[number, sensor, QUANTUM] = np.inf
            for at in range(edges[sensor], edges[sensor + 1]):
                _add_block(samples, number * block, block, columns[at], channels, ring, at, (before + number) % BLOCKS)
                _add_axis(channels, ring, at, BLOCKS * block, out, number, sensor)
            for measure in (SIZE, SWEEP, TRAVEL, LEVEL):
                out[number, sensor, measure] = np.sqrt(out[number, sensor, measure])


@kernel(error_model="numpy")
def _add_block(
    samples: np.ndarray, first: int, count: int, column: int, channels: np.ndarray, ring: np.ndarray, at: int, slot: int
) -> None:
    """A sample counts as at an extreme only if the channel came to it abruptly."""
    last, stride, quantum = channels[at, _LAST], channels[at, _STRIDE], channels[at, _QUANTUM]
    low, high, at_low, at_high, steps, path, squares = np.inf, -np.inf, 0, 0, 0, 0.0, 0.0
    for t in range(first, first + count):
        value = min(max(np.float64(samples[np.uint64(t), np.uint64(column)]), -LARGEST), LARGEST)
        step = abs(value - last)
        if step > 0:
            stride, quantum = stride + STRIDE_GAIN * (step - stride), min(step, quantum * QUANTUM_GROWTH)
        is_abrupt = stride > ABRUPT * quantum
        at_low = at_low * (value >= low) + (is_abrupt & (value <= low))
        at_high = at_high * (value <= high) + (is_abrupt & (value >= high))
        low, high, last = min(low, value), max(high, value), value
        steps, path, squares = steps + (step > 0), path + step, squares + value * value
    channels[at, _LAST], channels[at, _STRIDE], channels[at, _QUANTUM] = last, stride, quantum
    ring[at, slot, _LOW], ring[at, slot, _HIGH] = low, high
    ring[at, slot, _AT_LOW], ring[at, slot, _AT_HIGH] = at_low, at_high
    ring[at, slot, _STEPS], ring[at, slot, _PATH], ring[at, slot, _SQUARES] = steps, path, squares


@kernel(error_model="numpy")
def _add_axis(
    channels: np.ndarray, ring: np.ndarray, at: int, count: int, out: np.ndarray, number: int, sensor: int
) -> None:
    """Add one channel's window of ``count`` samples to its sensor's measures. Lengths are still squared."""
    low, high, pinned, steps, path, squares = np.inf, -np.inf, 0.0, 0.0, 0.0, 0.0
    for slot in range(BLOCKS):
        low, high = min(low, ring[at, slot, _LOW]), max(high, ring[at, slot, _HIGH])
        steps, path = steps + ring[at, slot, _STEPS], path + ring[at, slot, _PATH]
        squares += ring[at, slot, _SQUARES]
    for slot in range(BLOCKS):
        pinned += ring[at, slot, _AT_LOW] * (ring[at, slot, _LOW] == low)
        pinned += ring[at, slot, _AT_HIGH] * (ring[at, slot, _HIGH] == high)
    quantum = channels[at, _QUANTUM]
    is_pinned = pinned >= max(PINNED * count - 1e-9, FEWEST_PINNED) and pinned * steps > HOLDS * (count - pinned)
    out[number, sensor, SIZE] += squares / count
    out[number, sensor, SWEEP] += (high - low) ** 2
    out[number, sensor, TRAVEL] += path**2
    out[number, sensor, QUANTUM] = min(out[number, sensor, QUANTUM], quantum)
    if low == high:
        out[number, sensor, FLAT] += 1
        out[number, sensor, LEVEL] += low**2
        if channels[at, _STRIDE] > ABRUPT * quantum:
            out[number, sensor, HALTED] = 1
    elif high - low > WIDE * quantum and is_pinned:
        out[number, sensor, CLIPPED] = 1
