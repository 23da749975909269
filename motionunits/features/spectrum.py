"""A filterbank: each channel's recent power in bands of about an octave. It looks only back, so it can stream."""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from motionunits.compiled import kernel
from motionunits.options import Options

POWER_S = 0.25  # the time constant of the running mean, and about the time between two taps of its reader
MOST_POWER = 1e30  # in squared floors, so that a device can hold it in a float
STATE = 5  # numbers for each column: two for each filter, and the power
_LOWEST_HZ = 0.5  # about one slow stride
_MOST_BANDS = 7  # at a rate above 180 Hz this limit widens them
_FLOOR = 0.02  # of a band's amplitude in brisk movement. Less is sensor noise, which differs between devices.
_BRISK = 0.95  # the quantile of the time that counts as brisk
_MOST_SAMPLES = 1 << 17  # from the middle of each recording that sets the floors
_LEAST_FLOOR = 1e-20
_NEGLIGIBLE = 1e-40  # a filter that rings down would otherwise reach subnormal numbers, which are slow


class SpectrumSpec(Options):
    """The centre of each band, and the amplitude that counts as nothing: for each channel of one band after another."""

    centres_hz: tuple[Annotated[float, Field(gt=0)], ...] = Field(min_length=1, max_length=_MOST_BANDS)
    floors: tuple[Annotated[float, Field(ge=_LEAST_FLOOR, le=float(np.finfo(np.float32).max))], ...]


class Spectrum:
    """Gives a frame log(1 + power / floor²) of each band of each channel.

    A band is the band-pass filter s / (s² + s + 1), applied twice. Each is a state-variable filter, which stays exact
    in a device's single precision where the centre is far below the rate.
    """

    def __init__(self, spec: SpectrumSpec, channels: Sequence[str], rate_hz: float, hop: int) -> None:
        if max(spec.centres_hz) >= rate_hz / 2 or len(spec.floors) != len(spec.centres_hz) * len(channels):
            raise ValueError("the spectrum and the rate or the channels do not fit")
        self.spec, self.hop, self.span_hops = spec, hop, max(1.0, POWER_S * rate_hz / hop)
        self.tangents = np.tan(np.pi * np.array(spec.centres_hz) / rate_hz)
        self.names = tuple(f"{channel}:band{band + 1}" for band in range(len(self.tangents)) for channel in channels)
        self._by_column = self.tangents.repeat(len(channels)), 1 / np.array(spec.floors)

    @property
    def state_size(self) -> int:
        return 1 + STATE * len(self.names)

    def __call__(self, samples: np.ndarray, state: np.ndarray) -> np.ndarray:
        """A row for each whole hop. ``state`` is zero at the start of a recording, and is brought up to date."""
        powers = np.empty((len(samples) // self.hop, len(self.names)), np.float32)
        _powers(samples, self.hop, *self._by_column, self.span_hops, state, powers)
        return np.log1p(powers, out=powers)


def designed(recordings: Sequence[np.ndarray], channels: Sequence[str], rate_hz: float, hop: int) -> SpectrumSpec:
    """Bands up to half of the rate, with floors from the samples of some ``recordings``."""
    bands = min(max(round(math.log2(rate_hz / 2 / _LOWEST_HZ)), 1), _MOST_BANDS)
    centres_hz = np.geomspace(min(_LOWEST_HZ, rate_hz / 4), rate_hz / 2, 2 * bands + 1)[1::2].round(6).tolist()
    recordings = [each[max(0, len(each) - _MOST_SAMPLES) // 2 :][:_MOST_SAMPLES] for each in recordings]
    units = np.tile(np.maximum(np.concatenate(recordings).std(axis=0, dtype=float), _LEAST_FLOOR), bands)
    first = Spectrum(SpectrumSpec(centres_hz=centres_hz, floors=units.tolist()), channels, rate_hz, hop)
    whole_hops = (np.pad(each, ((0, -len(each) % hop), (0, 0)), "edge") for each in recordings)
    columns = np.vstack([first(np.ascontiguousarray(x, np.float32), np.zeros(first.state_size)) for x in whole_hops])
    floors = _FLOOR * units * np.sqrt(np.expm1(np.quantile(columns, _BRISK, axis=0)))
    least = np.maximum(np.finfo(np.float32).resolution * units, _LEAST_FLOOR)
    return SpectrumSpec(centres_hz=centres_hz, floors=np.maximum(floors, least).tolist())


@kernel(fastmath=True, error_model="numpy")
def _powers(
    samples: np.ndarray,
    hop: int,
    tangents: np.ndarray,
    gains: np.ndarray,
    span_hops: float,
    state: np.ndarray,
    out: np.ndarray,
) -> None:
    columns, channels = len(gains), samples.shape[1]
    memory, inputs, sums = state[1:].reshape(STATE, columns), np.empty(columns), np.empty(columns)
    band, low, second_band, second_low, power = memory[0], memory[1], memory[2], memory[3], memory[4]
    dividers = 1 / (1 + tangents * (tangents + 1))
    for frame in range(len(out)):
        sums[:] = 0
        for t in range(frame * hop, (frame + 1) * hop):
            for first in range(0, columns, channels):
                for channel in range(np.uint64(channels)):
                    inputs[np.uint64(first) + channel] = samples[np.uint64(t), channel]
            if t == 0 and state[0] == 0:  # as if the first sample had always been there, so gravity rings nothing
                low[:] = inputs
            for c in range(columns):
                once = (band[c] + tangents[c] * (inputs[c] - low[c])) * dividers[c]
                band[c], low[c] = 2 * once - band[c], low[c] + 2 * tangents[c] * once
                twice = (second_band[c] + tangents[c] * (once - second_low[c])) * dividers[c]
                second_band[c], second_low[c] = 2 * twice - second_band[c], second_low[c] + 2 * tangents[c] * twice
                sums[c] += min((twice * gains[c]) ** 2, MOST_POWER)
        state[0] += 1
        share = 1 / min(state[0], span_hops)
        for c in range(columns):
            power[c] += share * (sums[c] / hop - power[c])
            out[frame, c] = power[c]
        for at in range(1, len(state)):
            state[at] = state[at] if abs(state[at]) > _NEGLIGIBLE else 0.0
