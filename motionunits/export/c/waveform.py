"""The constants of the waveform, its upright channels and its spectrum."""

from motionunits.export.c.source import Source, braces, real
from motionunits.features import upright
from motionunits.features.spectrum import MOST_POWER, Spectrum
from motionunits.features.waveform import Waveform

_UPRIGHT_FLOATS, _BAND_FLOATS = 18, 7  # of a mu_upright, and of a mu_band
_BAND_OPERATIONS = 20  # about, for each sample of each channel
_OPERATIONS = (45, 65)  # about, for each sample of an accelerometer, and of a gyroscope


def add_waveform(source: Source, waveform: Waveform | None) -> int:
    """Returns the multiply-adds of a step."""
    source.section("The waveform")
    if waveform is None:
        source.define(points=0, waves=0, sensors=0, bands=0)
        return 0
    source.define(points=waveform.spec.points, waves=len(waveform.waves), sensors=len(waveform.columns))
    source.numbers("int32_t", "mu_part_edges", waveform.edges)
    if waveform.columns:
        _add_sensors(source, waveform)
    of_sensors = sum(sum(_OPERATIONS[: len(axes)]) for axes in waveform.columns)
    return waveform.hop * (len(waveform.waves) + of_sensors + _add_spectrum(source, waveform.spectrum))


def state_floats(waveform: Waveform) -> int:
    of_bands = 1 + _BAND_FLOATS * len(waveform.spectrum.names) if waveform.spectrum else 0
    return _UPRIGHT_FLOATS * len(waveform.columns) + of_bands


def _add_spectrum(source: Source, spectrum: Spectrum | None) -> int:
    """Returns the multiply-adds of a sample."""
    source.define(bands=len(spectrum.tangents) if spectrum else 0)
    if spectrum is None:
        return 0
    source.define(power_hops=real(spectrum.span_hops), most_amplitude=real(MOST_POWER**0.5))
    source.numbers("float", "mu_band_tangents", spectrum.tangents)
    source.numbers("float", "mu_band_gains", [1 / floor for floor in spectrum.spec.floors])
    return _BAND_OPERATIONS * len(spectrum.names)


def _add_sensors(source: Source, waveform: Waveform) -> None:
    kinds = upright.OF_ACCELERATION + upright.OF_ROTATION
    spans_s = {"down": upright.DOWN_S, "swing": upright.SWING_S, "quick": upright.PUSH_S[0], "slow": upright.PUSH_S[1]}
    source.define(**{f"wave_{kind}": place for place, kind in enumerate(kinds)}, push_gain=real(upright.PUSH_GAIN))
    source.define(**{f"{mean}_samples": real(max(span_s * waveform.rate_hz, 1)) for mean, span_s in spans_s.items()})
    rows = [
        braces(
            f".first = {first}, .has_gyroscope = {len(columns) - 1}",
            f".channels = {braces(*(braces(*axes) for axes in columns))}",
            f".zeros = {braces(*(braces(*map(real, axes)) for axes in zeros))}",
        )
        for first, columns, zeros in zip(waveform.firsts, waveform.columns, waveform.zeros, strict=True)
    ]
    source.records("mu_sensor", "mu_sensors", rows, 56)
