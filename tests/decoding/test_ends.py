"""Results keep to the time in which something was measured."""

import io
import json
import sys

import numpy as np
import pandas as pd
import pytest
import world

from motionunits import Alignment, Corpus, Recording, Segment, Signal, train


@pytest.fixture(scope="module")
def model(study):
    features = {"window_s": 0.25, "hop_s": 0.1, "groups": [{"features": ["mean"]}]}
    return train(study.corpus, world.dictionary(), emission="gmm", settings=world.SETTINGS | {"features": features})


@pytest.fixture(scope="module")
def samples(study):
    return np.resize(study.corpus.recordings["s4-walk-0"].load().samples, (20_001, 4))


@pytest.mark.parametrize(("rate_hz", "count"), [(50, 101), (33.3, 200), (7, 30), (20.008, 20_001), (19.992, 20_001)])
def test_no_interval_ends_after_its_file(model, samples, rate_hz, count, tmp_path):
    signal = Signal(samples[:count], rate_hz, world.CHANNELS)
    corpus = Corpus([Recording("r", "s", signal)], [Segment("r", None, None, "stand")])
    for alignment in (model.decode(signal), model.align(corpus)):
        assert -1e-6 < count / rate_hz - max(i.end_s for i in alignment) < 0.051


@pytest.mark.parametrize("suffix", ["csv", "json", "TextGrid", "eaf", "ctm"])
def test_no_form_rounds_past_the_end(model, samples, tmp_path, suffix):
    scaled = [i._replace(start_s=i.start_s / 3, end_s=i.end_s / 3) for i in model.decode(samples[:100])]
    Alignment(scaled).save(tmp_path / f"a.{suffix}")
    assert 5 / 3 - 1e-3 < max(i.end_s for i in Alignment.load(tmp_path / f"a.{suffix}")) < 5 / 3 + 1e-6


def test_a_very_low_rate_gets_a_strong_warning(model, samples, caplog):
    model.decode(Signal(samples[:99], 10, world.CHANNELS))
    assert "resampled from 10 Hz" in caplog.text and "far below" not in caplog.text
    model.decode(Signal(samples[:99], 2, world.CHANNELS))
    assert "2 Hz is far below the model's 20 Hz" in caplog.text


@pytest.mark.parametrize("count", [1, 4])
def test_less_than_a_window_between_gaps_gets_no_label(model, samples, count, caplog):
    numbers = np.r_[0:100, 200 : 200 + count, 300:400]
    frame = pd.DataFrame(samples[numbers], columns=world.CHANNELS).assign(time=numbers / 20)
    decoded = model.decode(frame)
    assert not any(i.end_s > 5 and i.start_s < 15 for i in decoded) and caplog.text.count("not fill a window") == 1
    assert "not fill a window" in model.decode(samples[:count], isolated=True).problems[0].cause
    stream = model.stream(None)
    final = stream.push(frame).final + stream.close().final
    assert caplog.text.count("not fill a window") == 2
    assert [(d.start_s, d.activity) for d in final if d.begins] == [
        (i.start_s, i.label) for i in decoded.tier("activity")
    ]


def test_a_slow_clock_stretches_the_decisions(model, samples):
    stream = model.stream()
    frame = pd.DataFrame(samples[:4000], columns=world.CHANNELS).assign(time=np.arange(4000) * 0.05025)
    final = stream.push(frame).final + stream.close().final
    assert [d.start_s for d in final] == pytest.approx(frame.time[::2].tolist(), abs=0.026)
    assert [d.start_s for d in final[1:]] == [d.end_s for d in final[:-1]]
    assert len(stream._reader.timeline._numbers) < 50


def test_the_command_reports_a_garbled_row_and_goes_on(cli, study, monkeypatch):
    rows = [b"%f,%f,%f,%f\n" % tuple(row) for row in np.random.default_rng(0).normal([1, 2, 3, 1], 0.6, (99, 4))]
    text = b"".join([b"a,b,c,d\n", *rows[:70], b"1,\xff\n", *rows[70:]])
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text)))
    printed = cli("stream", study.folder / "gmm.model")
    events = [json.loads(line) for line in printed.out.splitlines()]
    assert [(e["kind"], e.get("start_s")) for e in events if e["event"] == "fault"] == [
        ("garbled", None),
        ("bridged", 3.5),
    ]
    assert sum(e["event"] == "final" for e in events) == 100 and "line 72: 2 cells" in printed.err
