"""The exports of a model that remembers how its wearer's sensor is turned."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from motionunits import Recognizer, export
from motionunits.signals.turns import Remount, Shift

TILT = Rotation.from_rotvec([1.0, -2.0, 0.5]).as_matrix()
MIRROR = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, 1]])
ZERO, GAIN = np.array([3.0, -1, 2]), 1.25


@pytest.fixture(scope="module")
def wearer(temporal):
    """A model that undoes a tilt and then a mirror image, samples that need that, and those samples as in training."""
    model, samples = temporal()
    (sensor,) = model._model.front_end.waveform.spec.sensors
    sensor = sensor._replace(vectors=(sensor.vectors[0]._replace(zero=tuple(ZERO.tolist())), sensor.vectors[1]))
    worn = Remount(sensor, tuple(TILT.ravel().tolist()), (1.0, GAIN)), Remount.rotating(sensor, MIRROR)
    acc, gyro = (samples[:, :3] - ZERO) @ MIRROR @ TILT + ZERO, -samples[:, 3:] @ MIRROR @ TILT / GAIN
    return Recognizer(replace(model._model, worn=worn)), np.hstack([acc, gyro]), samples


@pytest.mark.parametrize("reorient", [True, False])
def test_c_corrects_the_sensor_as_pythons_stream_does(reorient, wearer, temporal, device, tmp_path):
    model, turned, samples = wearer
    model = model.with_settings({"sensors.reorient": reorient})
    export.save(model, tmp_path, to="c")
    device.run(["make", f"CFLAGS={device.WARNINGS}"], tmp_path)
    decisions = device.in_c(tmp_path, turned)
    assert decisions == device.in_python(model, turned)
    assert (decisions == device.in_python(temporal()[0], samples)) == reorient


def test_the_description_says_how_to_correct_it(wearer, temporal):
    model, turned, samples = wearer
    facts, turned = json.loads(json.dumps(export.describe(model))), turned.copy()
    for step in facts["front_end"]["worn"]:
        columns = [facts["front_end"]["channels"].index(name) for name in step["channels"]]
        turned[:, columns] = [step["matrix"] @ (x - step["zero"]) + step["zero"] for x in turned[:, columns]]
    assert turned == pytest.approx(samples, abs=1e-4)
    assert "worn" not in export.describe(temporal()[0])["front_end"]
    alone = Recognizer(replace(temporal("alone")[0]._model, worn=model._model.worn))
    assert export.describe(alone)["motionunits_export"] == 3


@pytest.mark.parametrize(("steps", "mirrored"), [(0, True), (2, False), (5, True)])
def test_the_description_puts_a_band_in_order(steps, mirrored, temporal):
    model, samples = temporal()
    channels = model._model.front_end.extractor.channels
    facts = export.describe(Recognizer(replace(model._model, worn=(Shift(channels, steps, mirrored),))))
    corrected = samples[:5].copy()
    for step in facts["front_end"]["worn"]:
        columns = list(map(channels.index, step["channels"]))
        corrected[:, columns] = corrected[:, columns] @ np.transpose(step["matrix"])
    np.testing.assert_array_equal(corrected, np.roll(samples[:5, :: -1 if mirrored else 1], steps, axis=1))
