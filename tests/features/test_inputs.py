"""A model and input that is unlike its training data: other units, other sizes of value, and gaps."""

import io
import json
import re
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import world

from motionunits import Corpus, Recognizer, Recording, Segment, Signal, train
from motionunits.errors import InputError
from motionunits.features import ranges
from motionunits.features.inputs import InputSpec

UNITS = ("g", "g", "rad/s", "")
FACTORS = np.array([9.80665, 9.80665, 180 / np.pi, 1])
OTHER_NAMES = ["a (m/s²)", "b [m/s^2]", "c (°/s)", "d"]
IMU = ("ax", "ay", "az", "gx", "gy", "gz")


@pytest.fixture(scope="module")
def model_path(tmp_path_factory):
    folder, plain = tmp_path_factory.mktemp("units"), world.World().corpus(takes=3)
    stated = (replace(r, source=replace(r.source, units=UNITS)) for r in plain.recordings.values())
    corpus = Corpus(stated, plain.segments).save(folder / "corpus")
    train(corpus, world.dictionary(), emission="gmm", settings=world.SETTINGS).save(folder / "m.model")
    return folder / "m.model"


@pytest.fixture(scope="module")
def model(model_path):
    return Recognizer.load(model_path)


@pytest.fixture(scope="module")
def samples():
    return world.World().sessions(("new",), takes=1).recordings["new-0"].load().samples


def units_of(alignment):
    return [(i.start_s, i.label) for i in alignment.tier("unit")]


def test_stated_units_are_converted(model, samples, caplog):
    expected = units_of(model.decode(Signal(samples, world.RATE_HZ, world.CHANNELS)))
    assert not caplog.text and model.describe()["channel_units"] == {"a": "g", "b": "g", "c": "rad/s"}
    frame = pd.DataFrame(samples * FACTORS, columns=OTHER_NAMES).iloc[:, ::-1]
    assert units_of(model.decode(frame)) == expected
    assert "m/s^2 to g, deg/s to rad/s" in caplog.text and "may be wrong" not in caplog.text
    with pytest.raises(InputError, match="'c' is acceleration in g, but the model's is angular velocity"):
        model.decode(frame.rename(columns={"c (°/s)": "c (g)"}))


def test_unstated_units_are_warned_of(model, samples, caplog):
    model.decode(samples * [1, 1, 57.3, 1])
    assert "c: the values are far larger than in training" in caplog.text


def test_a_stream_converts_and_warns_alike(model, model_path, samples, cli, monkeypatch, caplog):
    def streamed(*chunks):
        stream = model.stream()
        return [d.unit for update in (*map(stream.push, chunks), stream.close()) for d in update.final]

    expected, frame = streamed(samples), pd.DataFrame(samples * FACTORS, columns=OTHER_NAMES)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(frame.to_csv(index=False).encode())))
    events = map(json.loads, cli("stream", model_path).out.splitlines())
    assert [e["unit"] for e in events if e["event"] == "final"] == streamed(frame) == expected
    assert "may be wrong" not in caplog.text
    streamed(*samples * 57.3)
    assert caplog.text.count("may be wrong") == 1

    frame["time"] = frame.index / world.RATE_HZ + 2 * (frame.index >= 70)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(frame.to_csv(index=False).encode())))
    assert "line 72: samples are missing from 3.500 to 5.500 s" in cli("stream", model_path).err
    assert streamed(frame) == streamed(samples[:70]) + streamed(samples[70:])


def test_nothing_is_decoded_or_aligned_inside_a_gap(model, samples):
    times = np.arange(len(samples)) / world.RATE_HZ + 30 * (np.arange(len(samples)) >= 100)
    frame = pd.DataFrame(samples, columns=world.CHANNELS).assign(time=times)
    later = [(round(start + 35, 6), label) for start, label in units_of(model.decode(samples[100:]))]
    decoded = model.decode(frame)
    assert units_of(decoded) == units_of(model.decode(samples[:100])) + later
    assert not any(i.end_s > 5 and i.start_s < 35 for i in decoded)
    assert len(model.decode(frame[:101]).tier("activity")) >= 2  # a single sample after the gap

    segments = [Segment("r", 0, 36, "stand"), Segment("r", 36, 38, "stand")]
    aligned = model.align(Corpus([Recording("r", "s", Signal.of(frame))], segments))
    assert [i.start_s for i in aligned.tier("activity")] == [36]
    assert "no samples from 5 to 35 s" in aligned.problems[0].cause


def imu(seed, vigour):
    """Ten seconds of a sensor that is worn at any angle, in g and rad/s."""
    rng = np.random.default_rng(seed)
    gravity = np.append((down := rng.normal(size=3)) / np.linalg.norm(down), [0, 0, 0])
    return gravity + vigour * rng.normal(size=(500, 6)) * [1, 1, 1, 4, 4, 4]


def trained(change=lambda samples: samples):
    spec = InputSpec(50, IMU)
    for seed, vigour in enumerate([0.003, 0.05, 0.2, 0.5]):
        spec = spec.taught(Signal(change(imu(seed, vigour)), 50, IMU))
    return InputSpec.from_dict(json.loads(json.dumps(spec.to_dict()))).ranges


def without_gravity(samples):
    return samples - samples.mean(axis=0)


@pytest.mark.parametrize("vigour", [0.001, 0.1, 1])
def test_another_wearer_raises_no_alarm(vigour):
    assert list(ranges.oddities(trained(), imu(9, vigour), 50, IMU)) == []


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda x: x * np.repeat([9.81, 1], 3), "ax, ay, az: the values are about 10 times larger.*g against m/s"),
        (lambda x: x / np.repeat([9.81, 1], 3), "ax, ay, az: .* times smaller.*g against m/s"),
        (lambda x: x * np.repeat([1, 57.3], 3), "gx, gy, gz: the values are far larger"),
        (lambda x: x / np.repeat([1, 57.3], 3), "gx, gy, gz: the values are far smaller"),
        (without_gravity, "ax, ay, az: gravity seems to be missing"),
    ],
)
def test_mix_ups_are_named(change, said):
    assert re.match(said, next(ranges.oddities(trained(), change(imu(9, 0.1)), 50, IMU)))


def damaged(samples, where, value):
    samples = samples.copy()
    samples[where] = value
    return samples


NO_MIX_UPS = {
    "a frozen gyroscope": (np.s_[:, 3:], 0.5),
    "a gyroscope that is zero for most of the time": (np.s_[60:, 3:], 0),
    "an accelerometer at its limit": (np.s_[100:, :3], 16),
    "a spike": (np.s_[77, 0], 9999),
    "a small spike": (np.s_[77, 1], 16),
    "a spike in the gyroscope": (np.s_[77, 4], -9999),
    "three garbled rows": (np.s_[77:80, :], 9999),
    "a burst": (np.s_[77:90, 0], 9999),
    "a spike in every second": (np.s_[::50, 2], 9999),
}


@pytest.mark.parametrize("vigour", [0.003, 0.2])
@pytest.mark.parametrize("fault", NO_MIX_UPS)
def test_a_fault_or_a_spike_is_not_taken_for_other_units(fault, vigour):
    assert list(ranges.oddities(trained(), damaged(imu(9, vigour), *NO_MIX_UPS[fault]), 50, IMU)) == []


@pytest.mark.parametrize("fault", NO_MIX_UPS)
def test_one_in_training_does_not_hide_other_units_later(fault):
    known = ranges.widened(trained(), damaged(imu(5, 0.2), *NO_MIX_UPS[fault]), 50, IMU)
    for factors in ([9.81, 1], [1, 57.3], [1, 1 / 57.3]):
        assert list(ranges.oddities(known, damaged(imu(9, 0.1) * np.repeat(factors, 3), np.s_[7, 0], 9999), 50, IMU))


def test_gravity_that_training_lacked_is_named():
    assert "include gravity" in next(ranges.oddities(trained(without_gravity), imu(9, 0.1), 50, IMU))
