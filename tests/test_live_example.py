"""The example that replays recordings in real time, on a clock that does not wait."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest


def test_it_keeps_the_pace_and_shows_activity_phase_and_count(study, capsys):
    main, slept = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "live_watch.py"))["main"], []
    main.__globals__["time"] = SimpleNamespace(sleep=slept.append, monotonic=lambda: sum(slept))
    main([str(study.folder / "corpus"), "--wearer", "s4", "--model", str(study.folder / "nn.model")])

    recordings = study.corpus.select(["s4"]).recordings
    assert sum(slept) == pytest.approx(sum(recording.load().duration_s for recording in recordings.values()))
    (line,) = [line for line in capsys.readouterr().out.split("\n") if "s4-upstairs-0" in line]
    frames = line.split("\r")[1:]
    assert frames[-1].split()[3] == "upstairs" and frames[-1].endswith("count  3")
    assert len({frame.count("#") for frame in frames}) > 10
