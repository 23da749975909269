import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from motionunits import Corpus, Recording, Signal
from motionunits.features.extraction import design, extract
from motionunits.features.settings import FeatureSettings
from motionunits.features.waveform import Waveform, WaveformSpec
from motionunits.signals.sensors import find_sensors

RATE_HZ = 40
CHANNELS = tuple(f"{kind}_{axis}" for kind in ("acc", "gyro") for axis in "xyz")
TIME_S = np.arange(30 * RATE_HZ) / RATE_HZ


def waveform(hop=2, points=2):
    return Waveform(WaveformSpec(points=points, sensors=find_sensors(CHANNELS, {})), CHANNELS, RATE_HZ, hop)


def waves(samples):
    """Each wave by its name, at the rate of the samples."""
    made = waveform()
    return dict(zip(made.waves, made(samples).reshape(len(samples), -1).T, strict=True))


def swinging():
    """z is up. The limb bounces, swings about y quickly one way and slowly back, and turns steadily about z."""
    swing = np.cos(2 * np.pi * TIME_S) + 0.6 * np.cos(4 * np.pi * TIME_S)
    return np.column_stack([0 * swing, 0 * swing, 9.8 + np.sin(4 * np.pi * TIME_S), 0 * swing, swing, 0 * swing + 0.3])


def test_the_columns_are_means_over_each_part_of_a_hop_and_the_last_sample_repeats():
    made = Waveform(WaveformSpec(points=2), ("a", "b"), RATE_HZ, 5)
    columns = made(np.column_stack([np.arange(7), -np.arange(7)]))
    assert columns.tolist() == [[0.5, -0.5, 3, -3], [5.5, -5.5, 6, -6]]


@pytest.mark.parametrize("seed", range(3))
def test_upright_channels_are_the_true_ones_however_the_sensor_is_worn(seed):
    samples, rotation = swinging(), Rotation.random(random_state=seed)
    found = waves(np.hstack([rotation.apply(samples[:, :3]), rotation.apply(samples[:, 3:])]))
    for name, column in (("acc_down", 2), ("gyro_swing", 4), ("gyro_down", 5), ("gyro_across", 3), ("acc_level", 0)):
        np.testing.assert_allclose(found[f"sensor/{name}"][200:], samples[200:, column], atol=1e-3)


def test_no_upright_channel_of_any_movement_changes_with_a_rotation():
    samples, rotation = (
        np.random.default_rng(0).normal([0, 3, 9, 0, 0, 0], 2, (600, 6)),
        Rotation.random(random_state=1),
    )
    worn, turned = waves(samples), waves(np.hstack([rotation.apply(samples[:, :3]), rotation.apply(samples[:, 3:])]))
    for name in worn.keys() - set(CHANNELS):
        np.testing.assert_allclose(turned[name], worn[name], atol=2e-3)
        assert worn[name].std() > 0.5


def test_a_lift_that_starts_shows_in_the_push():
    samples = np.zeros((len(TIME_S), 6))
    samples[:, 2] = 9.8 * (1 + 0.03 * ((TIME_S > 20) & (TIME_S < 22)))
    push = waves(samples)["sensor/push"]
    assert np.abs(push[TIME_S < 20]).max() < 1e-3 and push[TIME_S == 21] == pytest.approx(np.arcsinh(2.7), rel=0.05)


def test_going_on_from_a_state_equals_one_pass():
    samples, made = swinging(), waveform()
    state = made.start()
    np.testing.assert_array_equal(np.vstack([made(part, state) for part in np.split(samples, [2, 500])]), made(samples))


def test_the_running_means_begin_anew_after_a_gap():
    samples = swinging()
    samples[:400] = samples[:400, [2, 0, 1, 5, 3, 4]]
    corpus = Corpus([Recording("r", "s", Signal(samples, RATE_HZ, CHANNELS, gaps=((400, 600),)))])
    spec, extractor = design(corpus, FeatureSettings())
    at_once, later = extract(corpus, spec, extractor, waveform()), extract(corpus, spec, extractor)
    np.testing.assert_array_equal(at_once.raw["r"][300:, len(extractor.names) :], waveform()(samples[600:]))
    np.testing.assert_array_equal(later.columns("r", waveform()), at_once.raw["r"])
