import io
import json
import sys
from copy import copy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import world
from hypothesis import given, settings
from hypothesis import strategies as st

from motionunits import Dictionary, InputError, train

WIDE = {"window_s": 0.25, "hop_s": 0.1, "groups": [{"features": ["mean", "log_std"]}]}


@pytest.fixture(scope="module")
def models(study):
    """With a plain front end, and with one that has margins, a hop of two samples, stacking and a filler."""
    dictionary = Dictionary.from_dict({"filler": "other", "activities": world.ACTIVITIES})
    changes = {"features": WIDE | {"lda": {"dimensions": 5, "context_s": 0.1}}, "network.context_s": 0.3}
    return study.gmm, study.nn, train(study.world.sessions(gaps=True), dictionary, settings=world.SETTINGS | changes)


@pytest.fixture(scope="module")
def samples(study):
    return study.world.sessions(["live"], takes=1, gaps=True).recordings["live-0"].load().samples


def streamed(model, chunks, lag_s):
    stream = model.stream(lag_s)
    return [decision for chunk in chunks for decision in stream.push(chunk).final] + stream.close().final


@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(which=st.integers(0, 2), length=st.integers(1, 400), cuts=st.lists(st.integers(0, 400), max_size=30))
def test_with_unbounded_lag_any_chunking_equals_offline_decoding(models, samples, which, length, cuts):
    model, signal = copy(models[which]), samples[:length]
    model._model = replace(model._model, durations={})  # a stream has no second pass
    decisions, offline = streamed(model, np.split(signal, sorted(cuts)), None), model.decode(signal)
    if length < (5 if which == 2 else 1):
        assert not decisions and not offline.intervals and "do not fill a window" in offline.problems[0].cause
        return
    assert decisions[-1].end_s == len(signal) / world.RATE_HZ
    assert [d.unit for d in decisions] == [
        next(i.label for i in offline.tier("unit") if i.start_s <= d.start_s < i.end_s) for d in decisions
    ]
    assert [(d.start_s, d.activity) for d in decisions if d.begins and d.activity] == [
        (interval.start_s, interval.label) for interval in offline.tier("activity")
    ]


@pytest.mark.parametrize("lag_s", [0, 0.5])
def test_a_decision_is_final_after_exactly_the_reported_delay(models, samples, lag_s):
    stream, decisions = models[2].stream(lag_s), []
    for count, row in enumerate(samples, 1):
        update = stream.push(row)
        for decision in update.final:
            assert count / world.RATE_HZ - (decision.start_s + decision.end_s) / 2 == pytest.approx(
                stream.delay_s["total"]
            )
            assert update.current.start_s == pytest.approx(decision.start_s + lag_s)
        decisions += update.final
    assert decisions + stream.close().final == streamed(models[2], [samples], lag_s)


@pytest.mark.parametrize("lag_s", [1, None])
def test_memory_does_not_grow(models, samples, lag_s):
    stream, sizes = models[2].stream(lag_s), []
    for _ in range(120):
        stream.push(samples)
        stretch = stream._stretch
        chains = [stretch.scores._projection, *stretch.scores._chains]
        windows = [stretch.scores._samples, *(window for chain in chains for window, _ in chain._stages)]
        held = [*(window._rows for window in windows), *stretch.scores._waiting]
        sizes.append(stretch._search._pending + sum(map(len, held)))
    assert max(sizes[-20:]) < len(samples) / 4


def test_frames_go_by_name_and_bad_chunks_are_refused(study, samples):
    frame = pd.DataFrame(samples, columns=list("abcd"))[list("dcba")]
    assert streamed(study.nn, [frame[:100], frame[100:]], 1) == streamed(study.nn, [samples], 1)
    for chunk, said in ((samples[:, :3], "columns a, b, c, d"), (samples * np.nan, "sample 1")):
        with pytest.raises(InputError, match=said):
            study.nn.stream().push(chunk)


def test_a_model_that_needs_the_whole_recording_is_refused_until_it_is_adapted(study):
    model = train(study.corpus, world.dictionary(), settings=world.SETTINGS | {"features.normalise": "subject"})
    with pytest.raises(InputError, match="features.normalise=global, or adapt it"):
        model.stream()
    assert model.adapt(study.corpus, method="bn", subjects=["s4"]).stream().delay_s["lag"] == 1


@pytest.fixture
def piped(cli, study, monkeypatch):
    def run(text, *more, code=0):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        printed = cli("stream", study.folder / "nn.model", *more, code=code)
        return [json.loads(line) for line in printed.out.splitlines()], printed.err

    return run


@pytest.mark.parametrize(
    "form", [{}, {"sep": ";", "decimal": ",", "lineterminator": "\r\n"}, {"header": False}, {"lineterminator": "\r"}]
)
def test_the_command(piped, study, samples, form):
    frame = pd.DataFrame(samples, columns=list("abcd"))
    if "header" not in form:
        frame = frame.assign(time_ms=50 * frame.index)[["time_ms", *"dcba"]]
    (start, *events), _ = piped(frame.to_csv(index=False, **form), "--lag-s", 0.5)
    assert start["delay_s"] == {"window": 0.025, "context": 0.05, "lag": 0.5, "total": 0.575}
    assert events[0]["event"] == "current"
    assert [e["unit"] for e in events if e["event"] == "final"] == [d.unit for d in streamed(study.nn, [samples], 0.5)]


@pytest.mark.parametrize(
    ("text", "said", "decided"),
    [
        ("a,b,c,d\n" + "1,x,3,4\n" * 3, "line 2: 'x' is not a number", 0),
        ("a,b,c,d\n" + "1,x,3,4\n" * 300, "100 of the first 100 rows", 0),
        ("1,2,3,4\n" + "0,1,2,3,4\n" * 300, "5 cells, where a row has 4", 1),
        ("0,1,2,3,4\n" * 300, "5 columns, where the model takes 4", 0),
        ("w,x,y,z\n1,2,3,4\n", "'a'", 0),
        ("a,b,c\n1,2,3\n", "'d'", 0),
        ("# Sampling rate: 50 Hz\na,b,c,d\n1,2,3,4\n", "the rate is 50 Hz", 0),
        ("t,a,b,c,d\n" + "".join(f"{i / 100},1,2,3,4\n" for i in range(99)), "not the model's 20 Hz", 50),
    ],
    ids=range(8),
)
def test_input_that_is_wrong_throughout_ends_the_stream_with_what_came_before_decided(piped, text, said, decided):
    events, error = piped(text, code=2)
    assert said in error and sum(event["event"] == "final" for event in events) == decided


@pytest.mark.parametrize("size", [1, 5, 25])
def test_a_jittering_clock_is_watched_across_chunks(study, samples, size, caplog):
    times = np.arange(len(samples)) / 20 + np.random.default_rng(0).uniform(-0.008, 0.008, len(samples))
    frame = pd.DataFrame(samples, columns=list("abcd")).assign(time=times)

    def chunks(table):
        return [table[:0], *(table[at : at + size] for at in range(0, len(table), size))]

    assert streamed(study.nn, chunks(frame), 1) == streamed(study.nn, [samples], 1) and not caplog.text
    for factor in (0.5, 2, 10):
        with pytest.raises(InputError, match="not the model's 20 Hz"):
            streamed(study.nn, chunks(frame.assign(time=pd.to_datetime(factor * times, unit="s"))), 1)


def test_a_series_or_a_dict_goes_by_name(study, samples):
    frame, wanted = pd.DataFrame(samples, columns=list("abcd"))[list("dcba")], streamed(study.nn, [samples], 1)
    assert streamed(study.nn, (row for _, row in frame.iterrows()), 1) == wanted
    assert streamed(study.nn, frame.to_dict("records"), 1) == wanted


def test_the_command_passes_a_preamble_and_checks_dates(piped):
    def table(step_ms):
        times = pd.date_range("2024-01-01", periods=520, freq=f"{step_ms}ms").strftime("%Y-%m-%d %H:%M:%S.%f")
        return "sep=,\nOutputRate:,20Hz\n\ntime,a,b,c,d\n" + "".join(f"{time},1,2,3,1\n" for time in times)

    events, error = piped(table(50))
    assert sum(event["event"] == "final" for event in events) == 520 and "Hz" not in error
    assert "come at 18.87 Hz" in piped(table(53))[1]
    assert "not the model's 20 Hz" in piped(table(100), code=2)[1]


def test_with_a_one_way_next_a_stream_still_equals_decoding(study):
    """A stream that gave up the early activity during the false start of the late one could never go back to it."""
    one_way = {"stand": {"units": ["stand"], "next": ["walk"]}, "walk": {"cycle": world.WALK, "next": ["walk"]}}
    model = study.gmm.grow({"activities": one_way})
    units = [unit for _ in range(40) for unit in study.world.sample("walk")] + ["stand"] * 12_000
    signal = study.world.recording("late", "late", units).load().samples
    decisions = streamed(model, np.array_split(signal, 200), None)
    assert [interval.label for interval in model.decode(signal).tier("activity")] == ["stand"]
    assert {decision.activity for decision in decisions} == {"stand"}
