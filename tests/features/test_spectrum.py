import numpy as np
import pytest
from filterbank import band_powers

from motionunits.features.spectrum import POWER_S, Spectrum, designed

CHANNELS = ("a", "b")


def spectrum_of(samples, rate_hz, hop):
    return Spectrum(designed([samples], CHANNELS, rate_hz, hop), CHANNELS, rate_hz, hop)


def columns(spectrum, *parts):
    state = np.zeros(spectrum.state_size)
    return np.vstack([spectrum(np.ascontiguousarray(part, np.float32), state) for part in parts])


@pytest.mark.parametrize(("rate_hz", "hop", "bands"), [(0.2, 1, 1), (25, 1, 5), (64, 3, 6), (1000, 50, 7)])
def test_it_has_scipys_values_however_the_samples_come(rate_hz, hop, bands):
    samples = np.random.default_rng(0).normal([9.8, -3], [1, 20], (200 * hop, 2)).astype(np.float32)
    spectrum = spectrum_of(samples, rate_hz, hop)
    wanted = band_powers(samples.astype(float), rate_hz, hop, power_s=POWER_S, **dict(spectrum.spec))
    assert len(spectrum.spec.centres_hz) == bands
    np.testing.assert_allclose(columns(spectrum, *np.split(samples, [0, hop, 90 * hop])), wanted, atol=1e-4)


def test_a_tremor_and_a_stride_of_one_size_fill_different_bands():
    time_s = np.arange(1280)[:, None] / 64
    stride, tremor = (np.sin(2 * np.pi * hertz * time_s) * [1, 1] for hertz in (1.4, 5.7))
    spectrum = spectrum_of(np.random.default_rng(0).normal(size=(1280, 2)), 64, 4)
    powers = (np.expm1(columns(spectrum, x)[-1]) * np.square(spectrum.spec.floors) for x in (stride, tremor))
    assert [spectrum.spec.centres_hz[each[::2].argmax()] for each in powers] == pytest.approx([1.4, 5.7], abs=0.1)


@pytest.mark.parametrize("gain", [1e-9, 1e6])
def test_the_columns_are_the_same_in_any_unit_and_nothing_for_a_still_channel(gain):
    samples = np.column_stack([np.random.default_rng(0).normal(size=600), np.full(600, 9.8)]).astype(np.float32)
    plain, scaled = (columns(spectrum_of(x, 50, 2), x) for x in (samples, gain * samples))
    np.testing.assert_allclose(scaled, plain, atol=1e-3)
    assert plain[50:, ::2].min() > 1 and not plain[:, 1::2].any()
