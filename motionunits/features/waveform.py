"""The samples themselves, as columns beside each frame's window features. Only networks read them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import Field

from motionunits.compiled import kernel
from motionunits.features import upright
from motionunits.features.spectrum import Spectrum, SpectrumSpec
from motionunits.options import Options
from motionunits.signals.sensors import Sensor

POINTS = 2  # to a hop: 40 Hz by default, which keeps nearly all the power of a limb's movement
_BLOCK_SAMPLES = 1 << 14
_LARGEST = float(np.finfo(np.float32).max)


class WaveformSpec(Options):
    """A hop is cut into ``points`` parts. Each of ``sensors`` is an accelerometer, and then a gyroscope or nothing."""

    points: Annotated[int, Field(ge=1, le=64)]
    sensors: tuple[Sensor, ...] = ()
    spectrum: SpectrumSpec | None = None


class Waveform:
    """Gives a frame the mean of each channel, and of each sensor's upright channels, over each part of its hop.

    The columns of any ``spectrum`` come last.
    """

    def __init__(self, spec: WaveformSpec, channels: Sequence[str], rate_hz: float, hop: int) -> None:
        if spec.points > hop or any(
            [v.kind for v in s.vectors] not in (["acc"], ["acc", "gyro"]) for s in spec.sensors
        ):
            raise ValueError("the waveform and the hop or the sensors do not fit")
        self.spec, self.rate_hz, self.hop = spec, rate_hz, hop
        self.edges = np.arange(spec.points + 1) * hop // spec.points  # of the parts, in samples
        self.columns = [np.array([list(map(channels.index, v.channels)) for v in s.vectors]) for s in spec.sensors]
        self.zeros = [np.array([vector.zero for vector in sensor.vectors], np.float32) for sensor in spec.sensors]
        waves, self.firsts = list(channels), []  # where each sensor's upright channels begin among the waves
        for sensor in spec.sensors:
            self.firsts.append(len(waves))
            kinds = upright.OF_ACCELERATION + upright.OF_ROTATION * (len(sensor.vectors) - 1)
            waves += [f"{sensor.name}/{kind}" for kind in kinds]
        self.waves = tuple(waves)
        self.names = tuple(f"{wave}:part{part + 1}" for part in range(spec.points) for wave in waves)
        self.spectrum = Spectrum(spec.spectrum, channels, rate_hz, hop) if spec.spectrum else None
        self.names += self.spectrum.names if self.spectrum else ()

    def start(self) -> np.ndarray:
        """The state before the first sample of a recording: of each sensor's upright channels, and of the spectrum."""
        return np.zeros(len(self.columns) * upright.STATE + (self.spectrum.state_size if self.spectrum else 0))

    def __call__(self, samples: np.ndarray, state: np.ndarray | None = None) -> np.ndarray:
        """A row for each hop, of which the last is filled up with its last sample. ``state`` is brought up to date."""
        state, edge = self.start() if state is None else state, len(self.columns) * upright.STATE
        out = np.empty((-(-len(samples) // self.hop), len(self.names)), np.float32)
        step, parts = max(1, _BLOCK_SAMPLES // self.hop), self.spec.points * len(self.waves)
        for first in range(0, len(out), step):
            rows, block = out[first : first + step], samples[first * self.hop : (first + step) * self.hop]
            if len(block) % self.hop:
                block = block.take(np.arange(len(rows) * self.hop), axis=0, mode="clip")
            block = np.ascontiguousarray(block, np.float32)
            rows[:, :parts] = self._means(block, state[:edge].reshape(-1, upright.STATE)).reshape(-1, parts)
            if self.spectrum:
                rows[:, parts:] = self.spectrum(block, state[edge:])
        return out

    def _means(self, block: np.ndarray, state: np.ndarray) -> np.ndarray:
        means = np.empty((len(block) // self.hop, self.spec.points, len(self.waves)), np.float32)
        _part_means(block, self.edges, means, 0)
        for at, (low, high) in enumerate(pairwise([*self.firsts, len(self.waves)])):
            _upright_means(
                block, self.columns[at], self.zeros[at], self.rate_hz, state[at], self.edges, means, low, high
            )
        return means


@kernel()
def _upright_means(
    samples: np.ndarray,
    columns: np.ndarray,
    zeros: np.ndarray,
    rate_hz: float,
    state: np.ndarray,
    edges: np.ndarray,
    out: np.ndarray,
    low: int,
    high: int,
) -> None:
    vectors = np.empty((len(columns), len(samples), 3), np.float32)
    for vector in range(len(columns)):
        for t in range(len(samples)):
            for axis in range(3):
                vectors[vector, t, axis] = samples[t, columns[vector, axis]] - zeros[vector, axis]
    waves = np.empty((len(samples), high - low))
    upright.upright(vectors[0], vectors[-1], rate_hz, state, waves)
    _part_means(waves, edges, out, low)
    out[:, :, low + 2] = np.arcsinh(upright.PUSH_GAIN * out[:, :, low + 2])


@kernel(error_model="numpy")
def _part_means(waves: np.ndarray, edges: np.ndarray, out: np.ndarray, first: int) -> None:
    """Write finite means from the column ``first`` of ``out``, which is frames by parts by waves."""
    for frame in range(len(out)):
        for part in range(len(edges) - 1):
            low, high = frame * edges[-1] + edges[part], frame * edges[-1] + edges[part + 1]
            for wave in range(waves.shape[1]):
                total = 0.0
                for t in range(low, high):
                    total += waves[np.uint64(t), wave]
                out[frame, part, np.uint64(first + wave)] = min(max(total / (high - low), -_LARGEST), _LARGEST)
