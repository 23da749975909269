"""Bringing a recording to the rate, channels and units that a model was trained on."""

import logging
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from motionunits.corpus.corpus import Recording
from motionunits.corpus.records import check_channels
from motionunits.dictionary.schema import FOOT_PITCH
from motionunits.errors import InputError, MissingRateError, listing
from motionunits.features import ranges as value_ranges
from motionunits.features.status.limits import Limits
from motionunits.features.status.norms import Norms
from motionunits.signals import units
from motionunits.signals.bands import Band
from motionunits.signals.foot_frame import FootFrame
from motionunits.signals.names import default_names
from motionunits.signals.sensors import Sensor
from motionunits.signals.signal import Signal
from motionunits.signals.timing import resampling
from motionunits.signals.turns import mixed_channels

log = logging.getLogger(__name__)

_MOST_RATIO = 500  # between two rates
_TOO_SLOW = 0.5  # of the model's rate
_Shown = Callable[[Signal], None]


@dataclass(frozen=True)
class InputSpec:
    """The training signals' rate, all their channels in order, and the units and sizes of their values.

    ``gaps`` has the long gaps, in seconds, of the recordings that were extracted with this spec. ``on_read`` is
    shown each signal that is read, which spares a second reading. With a ``foot``, its pitch rate can be read as
    one more channel. The ``loose`` sensors were worn any way round, and ``bands`` are rings of electrodes.
    ``norms`` tell a fault or an unfamiliar movement.
    """

    rate_hz: float
    channels: tuple[str, ...]
    units: Mapping[str, str] = field(default_factory=dict)
    ranges: value_ranges.Ranges = field(default_factory=dict)
    gaps: Mapping[str, Sequence[tuple[float, float]]] = field(default_factory=dict)
    on_read: Callable[[Recording, Signal], None] | None = field(default=None, compare=False, repr=False)
    foot: FootFrame | None = None
    loose: tuple[Sensor, ...] = ()
    norms: Norms | None = None
    bands: tuple[Band, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        known: dict[str, Any] = {
            "units": dict(self.units),
            "ranges": value_ranges.to_list(self.ranges),
            "gaps": dict(self.gaps),
            "loose": self.loose,
            "bands": [band.model_dump(mode="json") for band in self.bands],
        }
        known["foot"] = self.foot.model_dump(mode="json") if self.foot else None
        known["norms"] = self.norms.model_dump(mode="json") if self.norms else None
        return {"rate_hz": self.rate_hz, "channels": self.channels} | {k: v for k, v in known.items() if v}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "InputSpec":
        stated = dict(data.get("units", {}))
        if not all(unit in units.UNITS for unit in stated.values()):
            raise ValueError("a unit is not known")
        gaps = {name: [(float(a), float(b)) for a, b in spans] for name, spans in dict(data.get("gaps", {})).items()}
        ranges = value_ranges.from_list(data.get("ranges", ()))
        channels = tuple(map(str, data["channels"]))
        foot = FootFrame.model_validate(data["foot"]) if "foot" in data else None
        if foot and not set(foot.sensor.channels) <= set(channels):
            raise ValueError("the foot's sensor is not among its channels")
        loose = TypeAdapter(tuple[Sensor, ...]).validate_python(data["loose"]) if "loose" in data else ()
        if not all(sensor.vectors and set(sensor.channels) <= set(channels) for sensor in loose):
            raise ValueError("a loose sensor is not among its channels")
        norms = Norms.model_validate(data["norms"]) if "norms" in data else None
        bands = TypeAdapter(tuple[Band, ...]).validate_python(data["bands"]) if "bands" in data else ()
        if not all(set(band.channels) <= set(channels) for band in bands):
            raise ValueError("a band is not among its channels")
        rate_hz = float(data["rate_hz"])
        return cls(rate_hz, channels, stated, ranges, gaps, foot=foot, loose=loose, norms=norms, bands=bands)

    def limits(self, channels: tuple[str, ...]) -> Limits:
        """What the sensors among ``channels`` are judged by."""
        return Limits.of(channels, self.units, self.ranges, self.norms)

    def read(self, recording: Recording, wanted: Sequence[str], on_load: _Shown | None = None) -> Signal:
        """The channels ``wanted`` of a recording, at this rate, in these units, and with its turns applied.

        ``on_load`` is shown them before they are resampled and turned, which would blur a channel's fault.
        """
        if FOOT_PITCH in wanted and FOOT_PITCH not in self.channels:
            return self._with_pitch_rate(recording, wanted)
        signal = (self._corrected if recording.turns else self._as_worn)(recording, wanted, on_load)
        if self.on_read:
            self.on_read(recording, signal)
        return signal

    def _with_pitch_rate(self, recording: Recording, wanted: Sequence[str]) -> Signal:
        if self.foot is None:
            cause = "the model was trained without it, so it does not know the foot's axes"
            raise InputError(f"channel {FOOT_PITCH}", cause, "Train a new model with this dictionary.")
        measured = [channel for channel in (*wanted, *self.foot.gyro.channels) if channel != FOOT_PITCH]
        signal = self.read(recording, list(dict.fromkeys(measured)))
        samples = np.column_stack([signal.samples, self.foot.pitch_rate(signal.samples, signal.channels)])
        return Signal(samples, signal.rate_hz, (*signal.channels, FOOT_PITCH), gaps=signal.gaps).select(wanted)

    def _corrected(self, recording: Recording, wanted: Sequence[str], on_load: _Shown | None) -> Signal:
        """One axis of a turned vector is made from the others, so the whole vector is read."""
        groups = (group for turn in recording.turns for group in mixed_channels(turn))
        needed = [channel for group in groups if set(group) & set(wanted) for channel in group]
        signal = self._as_worn(recording, list(dict.fromkeys([*wanted, *needed])), on_load)
        samples = signal.samples.copy()
        for turn in recording.turns:
            turn.apply(samples, signal.channels)
        return replace(signal, samples=samples).select(wanted)

    def _as_worn(self, recording: Recording, wanted: Sequence[str], on_load: _Shown | None) -> Signal:
        place = place_of(recording)
        try:
            signal = recording.load()
        except MissingRateError:
            log.warning("%s: no rate is stated, so the model's %g Hz is assumed.", place, self.rate_hz)
            signal = replace(recording, rate_hz=self.rate_hz).load()
        if signal.channels == default_names(len(self.channels)):
            if isinstance(recording.source, Path) and signal.channels != self.channels:
                log.warning("%s: the columns have no names, so they are taken as %s.", place, listing(self.channels))
            signal = replace(signal, channels=self.channels)
        elif len(signal.samples) == len(self.channels) and signal.channels == default_names(len(signal.channels)):
            cause = f"there are {len(signal.samples)} samples of {len(signal.channels)} channels"
            raise InputError(place, cause, "Transpose it, so that each row is a sample.")
        check_channels(recording, wanted, signal.channels)
        signal = self.converted(signal.select(wanted, place), place)
        if not 1 / _MOST_RATIO < signal.rate_hz / self.rate_hz < _MOST_RATIO:
            cause = f"{signal.rate_hz:g} Hz is too far from the model's {self.rate_hz:g} Hz"
            raise InputError(place, cause, "Check the rate, and the unit of the time column.")
        if on_load:
            on_load(signal)
        return signal if signal.rate_hz == self.rate_hz else self._at_model_rate(signal, place)

    def _at_model_rate(self, signal: Signal, place: str) -> Signal:
        """The signal at this rate. It keeps its times, and ends no later than it did."""
        count = math.floor((signal.duration_s + 1e-7) * self.rate_hz)
        if not count:
            cause = f"it lasts {signal.duration_s:.3g} s, which is less than one sample at {self.rate_hz:g} Hz"
            raise InputError(place, cause, "Give a longer recording.")
        samples, gaps = signal.samples, signal.gaps
        ratio = resampling.rate_ratio(signal.rate_hz, self.rate_hz)
        if ratio != 1:
            self._warn_of_resampling(signal.rate_hz, place)
            samples, gaps = resampling.at_rate(samples, gaps, signal.rate_hz, self.rate_hz)
        stretch = self.rate_hz / (signal.rate_hz * ratio)
        samples = _stretched(samples, stretch)[:count]
        moved = ((round(start * stretch), min(round(stop * stretch), len(samples))) for start, stop in gaps)
        return Signal(samples, self.rate_hz, signal.channels, signal.units, tuple(g for g in moved if g[0] < g[1]))

    def _warn_of_resampling(self, rate_hz: float, place: str) -> None:
        if rate_hz >= _TOO_SLOW * self.rate_hz:
            log.warning("%s: resampled from %g Hz to the model's %g Hz.", place, rate_hz, self.rate_hz)
            return
        log.warning(
            "%s: %g Hz is far below the model's %g Hz. Resampling cannot restore movement above %g Hz, so the result "
            "may be wrong. Check the rate and the unit of the time column, or train a model at this rate.",
            place,
            rate_hz,
            self.rate_hz,
            rate_hz / 2,
        )

    def converted(self, signal: Signal, place: str) -> Signal:
        """A signal with the model's channel names, in the model's units where both are stated."""
        factors = units.factors(dict(zip(signal.channels, signal.units, strict=True)), self.units, place)
        if all(factor == 1 for factor in factors):
            return signal
        now = (unit and self.units.get(name, unit) for name, unit in zip(signal.channels, signal.units, strict=True))
        with np.errstate(over="ignore"):
            return replace(signal, samples=signal.samples * np.array(factors), units=tuple(now))

    def taught(self, signal: Signal) -> "InputSpec":
        """The spec after one more training signal. A channel's unit is the first that is stated for it."""
        stated = {name: unit for name, unit in zip(signal.channels, signal.units, strict=True) if unit}
        ranges = value_ranges.widened(self.ranges, signal.measured, self.rate_hz, signal.channels)
        return replace(self, units={**stated, **self.units}, ranges=ranges)

    def warn_if_odd(self, samples: np.ndarray, channels: tuple[str, ...], place: str) -> bool:
        """Warn, and say so, if the values are far outside those of training."""
        if odd := list(value_ranges.oddities(self.ranges, samples, self.rate_hz, channels)):
            log.warning("%s: %s. The result may be wrong: check the sensor and its units.", place, "; ".join(odd))
        return bool(odd)


def _stretched(samples: np.ndarray, factor: float) -> np.ndarray:
    """Repeat or drop a sample now and then, for the last thousandth of a rate, which no simple ratio gives."""
    slips = round(len(samples) * abs(factor - 1))
    if not slips:
        return samples
    places = ((np.arange(slips) + 0.5) / abs(factor - 1)).astype(np.int64).clip(max=len(samples) - 1)
    return np.insert(samples, places, samples[places], axis=0) if factor > 1 else np.delete(samples, places, axis=0)


def place_of(recording: Recording) -> str:
    return str(recording.source) if isinstance(recording.source, Path) else f"recording {recording.name}"
