"""The status of the C export, against that of `motionunits stream`."""

import io
import json
import sys

import numpy as np
import pytest
from failing import ACC, BOTH, FAULTS, GYRO, coarse, failed, model, session

from motionunits import export

SANITIZED = "-g -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
COMPARED = ("event", "start_s", "end_s", "activity", "unit", "begins", "status", "kind", "count", "faults")


def trials():
    """Each is a stretch of its own, since 20 empty rows are a gap."""
    yield from (failed(session(9, "run", each_s=5), fault, GYRO, 1.3, 3) for fault in FAULTS)
    yield from (failed(session(9, "stand", each_s=3), fault, ACC, 0, 2) for fault in FAULTS)
    yield failed(failed(session(9, "walk", "shake", "shake"), "zero", BOTH, 2, 4), "clipped", ACC, 14, 15)
    yield failed(coarse(session(9, "stand", "walk", "stand", "run", each_s=3)), "zero", GYRO, 8)
    unplugged = session(9, "walk")
    unplugged[100:220, GYRO], unplugged[150:155], unplugged[270, 0] = np.nan, np.nan, 3e37
    yield unplugged


@pytest.mark.parametrize("kind", ["nn", "older", "coarse"])
def test_every_event_is_as_in_python(kind, device, cli, monkeypatch, tmp_path):
    model(kind).save(tmp_path / "the.model")
    export.save(model(kind), tmp_path, to="c", lag_s=1.5, prefix="hip_")
    device.run(["make", f"CFLAGS={device.WARNINGS} {SANITIZED}"], tmp_path)
    samples = np.concatenate([part for trial in trials() for part in (trial, np.full((20, 6), np.nan))])
    np.savetxt(rows := io.BytesIO(), samples, "%.9g", ",")
    text = rows.getvalue().replace(b"nan", b"")
    for lag_s in ("0", "1.5"):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text)))
        outputs = (
            device.run(["./stream", "--lag-s", lag_s], tmp_path, text),
            cli("stream", tmp_path / "the.model", "--lag-s", lag_s).out,
        )
        in_c, in_python = (
            [[json.loads(line).get(key) for key in COMPARED] for line in out.splitlines()] for out in outputs
        )
        assert in_c == in_python
    assert {event[6] for event in in_c} == {None, "ok", "unfamiliar", "fault"} and "sensor" in {e[7] for e in in_c}
