import numpy as np
import pytest
import world
from scipy.spatial.transform import Rotation

from motionunits import Corpus, score, train
from motionunits.model.settings import AugmentationSettings, changed
from motionunits.signals.sensors import find_sensors
from motionunits.training.augmentation import Chunks, Perturber
from motionunits.training.ladder import align_frames

CHANNELS = [
    *(f"{place}_{kind}_{axis}" for place in ("arm", "leg") for kind in ("acc", "gyro") for axis in "xyz"),
    "emg",
]
SENSORS = find_sensors(CHANNELS, {})


def perturbed(samples, channels, sensors, sizes, rng):
    perturber = Perturber(channels, sensors, [], sizes)
    return perturber(samples, *next(perturber.draws(1, rng)))


def test_a_sensor_turns_as_one_body_and_other_channels_stay():
    rng = np.random.default_rng(0)
    samples = rng.normal(size=(50, 13)).astype(np.float32)
    turned = perturbed(samples, CHANNELS, SENSORS, AugmentationSettings(rotation_deg=40, gain=0), rng)
    found = [Rotation.align_vectors(turned[:, at : at + 3], samples[:, at : at + 3]) for at in (0, 3, 6, 9)]
    assert max(error for _, error in found) < 1e-2
    arm_acc, arm_gyro, leg_acc, leg_gyro = (rotation for rotation, _ in found)
    assert arm_acc.approx_equal(arm_gyro, 1e-4) and leg_acc.approx_equal(leg_gyro, 1e-4)
    assert not arm_acc.approx_equal(leg_acc, 0.05)
    np.testing.assert_allclose(turned[:, 12], samples[:, 12], atol=1e-6)


def test_the_angle_is_the_one_that_is_set():
    rng = np.random.default_rng(0)
    draws = Perturber(CHANNELS, SENSORS, [], AugmentationSettings(rotation_deg=20)).draws(600, rng)
    angles = Rotation.from_matrix([of_mean[:3, :3] for _, of_mean in draws]).magnitude()
    assert np.degrees(np.sqrt(np.mean(angles**2))) == pytest.approx(20, rel=0.05)


def test_gain_scales_movement_and_leaves_gravity():
    rng = np.random.default_rng(0)
    samples = rng.normal(9.8, 1, (50, 13)).astype(np.float32)
    scaled = perturbed(samples, CHANNELS, SENSORS, AugmentationSettings(rotation_deg=0, gain=0.5), rng)
    gains = scaled.std(axis=0) / samples.std(axis=0)
    np.testing.assert_allclose(scaled.mean(axis=0), samples.mean(axis=0), rtol=1e-4)
    np.testing.assert_allclose(gains[:6], gains[0], rtol=1e-4)
    assert len({gain.round(2) for gain in gains[[0, 6, 12]]}) == 3


def test_a_copy_at_another_tempo_keeps_each_frames_state(study):
    model = study.gmm._model
    extracted = model.front_end.extract(study.corpus)
    aligned = align_frames(model, extracted)
    settings = changed(model.settings, {"augmentation.tempo": 0.3})
    copies = Chunks(aligned, extracted, model.front_end, study.nn._model.network, settings).draw(
        3000, np.array([1, 0, 0, 1])
    )
    assert set(copies.activities) == {0, 3}
    nearest = model.gmm.scores(copies.frames.values[copies.rows]).argmax(axis=1)
    as_recorded = model.gmm.scores(aligned.frames.values[aligned.rows]).argmax(axis=1) == aligned.states
    assert np.mean(nearest == copies.states) > as_recorded[np.isin(aligned.activities, (0, 3))].mean() - 0.01
    lengths = [np.diff(data.edges)[data.activities[data.edges[:-1]] == 0] for data in (aligned, copies)]
    before, after = (np.log(each).var() for each in lengths)
    assert np.sqrt(after - before) == pytest.approx(0.3, rel=0.3)


def test_rotated_copies_prepare_the_network_for_a_tilted_sensor():
    """In training, the activities differ in their tilt as well as in their vigour. Only the vigour holds for all."""

    def clips(seed, tilts_deg):
        rng, labels, signals = np.random.default_rng(seed), ["calm", "brisk"] * 15, []
        for label in labels:
            upright = rng.normal([0, 0, 9.8], 0.5 if label == "calm" else 1, (60, 3))
            signals.append(Rotation.from_euler("x", tilts_deg[label], degrees=True).apply(upright))
        return Corpus.from_arrays(signals, labels, rate_hz=20, channels=["acc_x", "acc_y", "acc_z"])

    tilted = clips(1, {"calm": 25, "brisk": 0})
    dictionary = {"activities": {name: {"units": [name]} for name in ("calm", "brisk")}}

    def accuracy(rotation_deg):
        settings = {key: world.SETTINGS[key] for key in ("search", "network", "augmentation")}
        settings |= {"augmentation.rotation_deg": rotation_deg, "sensors.reorient": False, "network.steps": 100}
        model = train(clips(0, {"calm": 0, "brisk": 25}), dictionary, settings=settings)
        return score(tilted, model.decode(tilted, isolated=True))["accuracy"]

    assert accuracy(0) < 0.5 and accuracy(50) > 0.9


def test_a_network_that_met_a_rare_activity_often_still_has_its_true_prior():
    """Where the signal says nothing, the posterior is the prior."""
    rng, labels = np.random.default_rng(0), ["usual"] * 36 + ["rare"] * 4
    corpus = Corpus.from_arrays([rng.normal(size=(300, 1)) for _ in labels], labels, rate_hz=20)
    dictionary = {"activities": {name: {"units": [name]} for name in ("usual", "rare")}}
    network = train(corpus, dictionary, settings=world.SETTINGS)._model.network
    posteriors = network.posteriors(rng.normal(size=(2000, 3)).astype(np.float32))
    np.testing.assert_allclose([network.prior, posteriors.mean(axis=0)], [[0.9, 0.1]] * 2, atol=0.02)
