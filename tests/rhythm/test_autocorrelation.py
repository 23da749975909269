"""The period of waves that are made with one."""

import numpy as np
import pytest

from motionunits.rhythm.autocorrelation import Autocorrelation


@pytest.mark.parametrize("period", [8, 21, 50])
def test_the_period_is_found_under_a_harmonic_an_offset_and_noise(period):
    angle = 2 * np.pi * np.arange(400) / period
    waves = np.column_stack([np.sin(angle) + 9, 0.8 * np.sin(2 * angle)])
    found = Autocorrelation(waves + np.random.default_rng(0).normal(0, 0.1, waves.shape), 240)
    assert found.period == period
    assert found.at(period) == pytest.approx(1, abs=0.05) and found.at(4 * period) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("wave", [np.ones(100), np.arange(100.0)], ids=["constant", "drift"])
def test_what_does_not_repeat_has_no_period(wave):
    assert Autocorrelation(wave[:, None], 30).period is None
