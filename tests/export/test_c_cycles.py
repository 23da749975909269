"""The phase, count and events of the C export, against Python's stream."""

import io
import json
from dataclasses import replace

import legs
import numpy as np
import pytest
import world

from motionunits import Dictionary, Recognizer, export, train

SANITIZED = "-g -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"


def compared(device, model, folder, samples):
    """Checks every decision at two lags, with the sanitizers on, and returns the events of the last."""
    export.save(model, folder, to="c", lag_s=0.6, prefix="leg_")
    device.run(["make", f"CFLAGS={device.WARNINGS} {SANITIZED}"], folder)
    np.savetxt(rows := io.BytesIO(), samples, "%.9g", ",")
    for lag_s in (0, 0.6):
        lines = list(
            map(json.loads, device.run(["./stream", f"--lag-s={lag_s}"], folder, rows.getvalue()).splitlines())
        )
        stream = model.stream(lag_s)
        updates = [*map(stream.push, samples), stream.close()]
        expected = [decision for current, final in updates for decision in ([current] if current else []) + final]
        for line, decision in zip(lines[1:], expected, strict=True):
            assert (line["unit"], line["cycle_count"]) == (decision.unit, decision.cycle_count)
            assert line["cycle_phase"] == pytest.approx(decision.cycle_phase, abs=2e-4)
            assert line["events"] == pytest.approx(decision.events, abs=1e-5)
    return [name for line in lines if line["event"] == "final" for name in line["events"]]


@pytest.fixture(scope="module")
def gait():
    return train(legs.corpus([legs.walk(0)]), "gait", emission="gmm", settings={"search": False})


@pytest.mark.parametrize("rules", [("trough-end", "peak-before-trough"), ("rise", "peak")])
def test_a_noisy_walk_with_pauses_has_the_same_events(rules, device, gait, tmp_path):
    data = gait.dictionary.to_dict()
    for anchor, at in zip(data["activities"]["walk"]["anchor"], rules, strict=True):
        anchor["at"] = at
    model = Recognizer(replace(gait._model, dictionary=Dictionary.from_dict(data)))
    samples = legs.walk(5, standing_s=2).samples[:-3]
    samples = samples + np.random.default_rng(0).normal(size=samples.shape) * np.repeat([0.1, 4], 3)
    names = compared(device, model.with_settings({"sensors.reorient": False}), tmp_path, samples.astype(np.float32))
    assert names.count("heel strike") >= 16


def test_so_has_a_best_path_that_wavers_among_forms_of_every_shape(device, study, tmp_path):
    generator = world.World(noise=1.5)
    dictionary = world.dictionary(
        walk={"cycle": [*world.WALK[:2], "(stand)", *world.WALK[2:]], "entry": "anywhere", "events": {"strike": "St"}},
        upstairs={"before": "(stand)", "cycle": world.STAIRS, "repeat": 3, "events": {"strike": "St", "off": "Sw"}},
        jump={"units": world.JUMP, "events": {"take-off": "To", "landing": "La"}},
    )
    model = Recognizer(replace(study.gmm._model, dictionary=dictionary))
    samples = generator.sessions(["new"], takes=1, length=25).recordings["new-0"].load().samples
    assert set(compared(device, model, tmp_path, samples)) == {"strike", "off", "take-off", "landing"}


def test_the_footprint_counts_them(emulator, gait, tmp_path):
    needs = json.loads(export.save(gait, tmp_path, to="c").read_text())
    flash_bytes, _ = emulator.build_firmware(tmp_path)
    assert emulator.under_qemu(tmp_path, legs.walk(5, strides=2).samples)[1]["state_bytes"] == needs["ram_bytes"]
    assert flash_bytes == pytest.approx(needs["flash_bytes"], abs=1500)
