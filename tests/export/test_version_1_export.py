"""A model is exported as version 1 exported it. Never write these fixtures again."""

import json
from pathlib import Path

import numpy as np
import onnxruntime
import pytest

from motionunits import Recognizer, export

RELEASED = Path(__file__).parent / "fixtures" / "v1" / "adapted.onnx"
MODEL = Path(__file__).parents[1] / "fixtures" / "v1" / "adapted.model"


def test_onnx_and_its_json_say_what_they_did(tmp_path):
    ours = json.loads(export.save(Recognizer.load(MODEL), tmp_path / "m.onnx", to="onnx").read_text())
    theirs = json.loads(Path(f"{RELEASED}.json").read_text())
    for key in ("start", "arcs"):
        assert np.array(ours.pop(key)) == pytest.approx(np.array(theirs.pop(key)))
    assert ours | {"written_by": ""} == theirs | {"written_by": ""}
    given = {"frames": np.random.default_rng(0).normal(size=(20, 4)).astype(np.float32)}
    now, then = (onnxruntime.InferenceSession(path).run(None, given) for path in (tmp_path / "m.onnx", RELEASED))
    assert np.array(now) == pytest.approx(np.array(then), abs=1e-5)
