"""The files of versions 2 to 6 must open and decode as they did. Never write these fixtures again."""

from pathlib import Path

import numpy as np

from motionunits import Alignment, Dictionary, Recognizer

FIXTURES = Path(__file__).parent / "fixtures" / "v2"


def test_a_model_keeps_its_orientation_its_calibration_and_its_expectation(caplog):
    model = Recognizer.load(FIXTURES / "searched.model")
    found, wanted = model.decode(FIXTURES / "turned.csv"), Alignment.load(FIXTURES / "turned-decoded.csv")
    assert [bout.label for bout in found.tier("activity")] == ["walk", "run", "row", "climb"]
    assert [interval[:5] for interval in found] == [interval[:5] for interval in wanted]
    np.testing.assert_allclose([i.confidence for i in found], [i.confidence for i in wanted], atol=2e-3)
    assert "a half turn about z" in caplog.text and "far worse" not in caplog.text
    assert list(model.describe()["validation"]["expected"]["subjects"]) == ["a", "b", "c"]


def test_a_model_of_version_1_is_saved_as_the_latest_version_and_decodes_alike(tmp_path):
    old = Recognizer.load(FIXTURES.parent / "v1" / "adapted.model")
    old.save(tmp_path / "new.model")
    session = FIXTURES.parent / "v1" / "session.csv"
    assert list(Recognizer.load(tmp_path / "new.model").decode(session)) == list(old.decode(session))


def test_a_model_of_version_3_keeps_its_durations_its_foot_and_its_events():
    folder = FIXTURES.parent / "v3"
    model = Recognizer.load(folder / "gait.model")
    found, wanted = model.decode(folder / "walk.csv"), Alignment.load(folder / "walk-decoded.csv")
    assert [(i.tier, i.label) for i in found] == [(i.tier, i.label) for i in wanted]
    np.testing.assert_allclose([i[2:4] for i in found], [i[2:4] for i in wanted], atol=1e-4)
    assert model.describe()["cycle_s"] == {"walk": 1.1}


def test_a_dictionary_of_version_2_keeps_its_events_and_ranges():
    (walk,) = Dictionary.load(FIXTURES.parent / "v3" / "dictionary.yaml").forms
    assert walk.events == (("contact", "St"), ("lift", "leg-Sw"))
    assert (walk.plausible.cycle_s, walk.plausible.shares) == ((0.5, 2), {"St": (0.5, 0.8)})


def assert_decodes_as_it_did(model, folder, labels, name="wrist"):
    found, wanted = model.decode(folder / f"{name}.csv"), Alignment.load(folder / f"{name}-decoded.csv")
    assert [bout.label for bout in found.tier("activity")] == labels
    np.testing.assert_allclose([i[2:4] for i in found], [i[2:4] for i in wanted], atol=1e-4)
    np.testing.assert_allclose([i.confidence for i in found], [i.confidence for i in wanted], atol=2e-3)


def test_a_model_of_version_4_keeps_its_temporal_network_its_loose_sensor_and_its_replay():
    folder = FIXTURES.parent / "v4"
    model = Recognizer.load(folder / "wrist.model")
    assert_decodes_as_it_did(model, folder, ["hop", "left", "right"])
    assert (model.describe()["backbone"], model.describe()["loose_sensors"]) == ("tcn", ["sensor"])
    assert len(model._model.replay)


def test_a_model_of_version_5_keeps_its_companion_and_its_wearers_turn():
    folder = FIXTURES.parent / "v5"
    model = Recognizer.load(folder / "adapted.model")
    assert_decodes_as_it_did(model, folder, ["shake", "left", "hop"])
    assert model._model.companion and len(model.describe()["worn"]) == 1


def test_a_model_of_version_6_keeps_its_spectrum_its_pauses_and_its_wearers_band():
    folder = FIXTURES.parent / "v6"
    model = Recognizer.load(folder / "band.model")
    assert_decodes_as_it_did(model, folder, ["flex", "extend", "spread"], "band")
    assert model._model.front_end.waveform.spectrum and model._model.pauses[0].tolist() == [12, 12, 12]
    assert "mirrored" in model.describe()["worn"][0] and len(model._model.front_end.spec.bands) == 1
