"""A ramp goes over a bad link, so each sample that comes out says which one it is."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motionunits import InputError
from motionunits.signals.live.reader import LiveReader

RATE_HZ = 50
NUMBERS = np.arange(600)


class Received:
    def __init__(self, lines=(), chunks=(), wanted="abc"):
        reader, self.events = LiveReader(tuple(wanted), tuple("abc"), RATE_HZ, {}), []
        reader.faults.listener = self.events.append
        runs = [run for runs in (*reader.lines(lines), *map(reader.chunk, chunks), reader.close()) for run in runs]
        reader.faults.summarise()
        self.values = [value for run in runs for value in run.samples[:, 0].tolist()]
        self.times = np.array([reader.timeline.start_s(r.first + i) for r in runs for i in range(len(r.samples))])
        self.cuts = sum(run.is_last for run in runs)
        self.faults = self.events[-1]["faults"] if self.events else {}

    def error_s(self, period_s=1 / RATE_HZ, start=0):
        return np.abs(self.times - np.array(self.values) * period_s)[start:].max()


def table(numbers=NUMBERS, times=None):
    times = 5000 + 20 * numbers if times is None else times
    return [b"time,a,b,c\n", *(f"{t},{n},7,8\n".encode() for t, n in zip(times, numbers, strict=True))]


DAMAGE = {
    "first half": lambda a, b: [a[:-4] + b"\n", b],
    "last half": lambda a, b: [a[-4:], b],
    "run together": lambda a, b: [a.strip() + b],
    "invalid bytes": lambda a, b: [b"\xff\xfe\x00\x80\n", b],
    "a bad cell": lambda a, b: [a.replace(b",7,", b",\xff7,"), b],
    "nan": lambda a, b: [a.replace(b",7,8", b",nan,inf"), b],
    "empty cells": lambda a, b: [b"," * a.count(b",") + b"\r\n", b],
    "quoted empty cells": lambda a, b: [b'"", ' * a.count(b",") + b'""\n', b],
    "a spreadsheet's errors": lambda a, b: [b"#N/A," * a.count(b",") + b"#N/A\n", b],
    "an error in the first cell": lambda a, b: [b"#DIV/0!" + a[a.index(b",") :].replace(b",7,", b",#REF!,"), b],
    "nones": lambda a, b: [b"None," * a.count(b",") + b"None\n", b],
    "empty last cells": lambda a, b: [a.replace(b",7,8", b",,"), b],
    "a message": lambda a, b: [a, b"battery low\n", b],
}


@pytest.mark.parametrize("at", [2, 20, 51, 300])
@pytest.mark.parametrize("is_timed", [True, False])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_row_is_bridged(damage, is_timed, at):
    lines = table() if is_timed else [line.split(b",", 1)[1] for line in table()[1:]]
    lines[at : at + 2] = DAMAGE[damage](*lines[at : at + 2])
    received = Received(lines)
    assert received.values == NUMBERS.tolist() and received.error_s() < 1e-9
    assert received.faults and not received.cuts


@pytest.mark.parametrize("separator", [b",", b";", b"\t"])
def test_empty_rows_count_in_the_table_and_blank_lines_nowhere(separator):
    rows = [b"%d,7,8\n" % n if not 100 <= n < 200 else b",,\n" for n in NUMBERS]
    lines = [line.replace(b",", separator) for row in [b",,\n", b"a,b,c\n", *rows] for line in (row, b"\r\n")]
    received = Received(lines)
    assert len(received.values) == 500 and received.error_s() < 1e-9
    assert received.faults == {"garbled": 100, "gap": 1}


@pytest.mark.parametrize("separator", [b",", b"\t"])
@pytest.mark.parametrize("missing", [b"%d,,\n", b"%d,nan,8\n", b",%d,8\n"])
def test_channels_that_stay_missing_keep_their_last_value_while_the_others_go_on(missing, separator):
    rows = [b"%d,7,8\n" % n if not 100 <= n < 400 else missing % n for n in NUMBERS]
    received = Received([row.replace(b",", separator) for row in rows])
    held = [99 if 100 <= n < 400 else n for n in NUMBERS]
    assert received.values == (held if missing.startswith(b",") else NUMBERS.tolist()) and not received.cuts


@pytest.mark.parametrize("wanted", ["abc", "ab"])
@pytest.mark.parametrize("start", [b"7,8\n", b",7,8\n", b"8\n", b"\xff\xfe\n", b"e-3\n"])
def test_a_stream_may_be_joined_in_mid_row(start, wanted):
    lines = [line.split(b",", 1)[1] for line in table()[1:]]
    received = Received([start, *lines], wanted=wanted)
    assert received.values == NUMBERS.tolist() and received.error_s() <= 1.001 / RATE_HZ


@pytest.mark.parametrize("at", [1, 10, 300])
@pytest.mark.parametrize(("lost", "is_bridged"), [(1, True), (12, True), (13, False), (50_000, False)])
def test_a_loss_is_bridged_or_cut_by_its_length(at, lost, is_bridged):
    numbers = NUMBERS + lost * (np.arange(600) > at)
    received = Received(table(numbers))
    assert received.values == (list(range(600 + lost)) if is_bridged else numbers.tolist())
    assert received.error_s() < 1e-6 and received.cuts == (not is_bridged)
    assert [received.events[0][key] for key in ("start_s", "end_s")] == [(at + 1) / 50, (at + 1 + lost) / 50]


@pytest.mark.parametrize("at", [5, 300])
def test_repeated_rows_and_headers_are_left_out(at):
    lines = table()
    lines[at:at] = [lines[at - 1], lines[0], *lines[at - 3 : at]]
    received = Received(lines)
    assert received.values == NUMBERS.tolist() and received.error_s() < 1e-9 and received.faults == {"skipped": 5}


@pytest.mark.parametrize("at", [0, 1, 7, 300, 599])
@pytest.mark.parametrize("wrong", ["3", "99999999", "x", "", "before"])
def test_one_wrong_time_changes_nothing(at, wrong):
    times = (5000 + 20 * NUMBERS).tolist()
    times[at] = times[at - 1] if wrong == "before" else wrong
    received = Received(table(times=times))
    assert received.values == NUMBERS.tolist() and received.error_s() < 1e-9 and not received.cuts


@pytest.mark.parametrize("at", [20, 300])
@pytest.mark.parametrize(("wrap", "step"), [(2**16, 20), (2**32, 20_000), (86400, 0.02), (None, 20)])
def test_a_clock_that_wraps_goes_on_and_one_that_restarts_starts_afresh(wrap, step, at):
    times = (NUMBERS - at) * step % (wrap or 40_000)
    received = Received(table(times=times))
    assert received.values == NUMBERS.tolist() and received.error_s() < 1e-6
    assert received.faults == {"clock": 1} and received.cuts == (wrap is None)


@pytest.mark.parametrize("period_s", [0.02, 0.0201, 0.0199, 0.021, 0.019])
@pytest.mark.parametrize("jitter_s", [0, 0.002])
def test_times_do_not_drift_and_reports_are_few(period_s, jitter_s, caplog):
    numbers = np.flatnonzero(np.arange(10_000) % 200 != 100)
    times = numbers * period_s + np.random.default_rng(0).uniform(-jitter_s, jitter_s, len(numbers))
    received = Received(table(numbers, times))
    assert received.values == list(range(10_000))
    assert received.error_s(period_s, start=60) < 0.015
    assert received.faults == {"bridged": 50} and len(received.events) == 7 and len(caplog.records) <= 8


ARRIVALS = {
    "bursts": lambda t, rng: np.ceil(t / 0.2 + 0.01) * 0.2,
    "bursts with steps": lambda t, rng: np.ceil(t / 0.1 + 0.01) * 0.1 + t % 0.1 / 100,
    "uneven bursts": lambda t, rng: np.ceil(t / 0.045) * 0.045,
    "a stall": lambda t, rng: np.where((t > 8) & (t < 11), 11, t),
    "whole seconds": lambda t, rng: np.floor(t + 0.4),
    "jitter": lambda t, rng: np.maximum.accumulate(t + rng.uniform(0, 0.03, len(t))),
}


@pytest.mark.parametrize("period_s", [0.02, 0.0201])
@pytest.mark.parametrize("arrival", ARRIVALS)
def test_delays_are_no_losses(arrival, period_s):
    numbers = np.arange(5000)
    received = Received(table(numbers, ARRIVALS[arrival](numbers * period_s, np.random.default_rng(0))))
    assert not received.faults and received.values == numbers.tolist()
    assert received.error_s(period_s) < (0.3 if arrival == "whole seconds" else 0.04)


def test_a_lost_burst_is_bridged():
    numbers = np.delete(NUMBERS, range(300, 305))
    received = Received(table(numbers, numbers // 5 * 100))
    assert received.values == NUMBERS.tolist() and received.error_s() < 1e-6


@pytest.mark.parametrize("rate_hz", [5, 25, 40, 60, 100])
@pytest.mark.parametrize("burst", [1, 4])
def test_another_rate_is_refused(rate_hz, burst):
    with pytest.raises(InputError, match="not the model's 50 Hz"):
        Received(table(times=NUMBERS // burst * burst / rate_hz))


@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(seed=st.integers(0, 10**6), is_timed=st.booleans(), cuts=st.lists(st.integers(0, 600), max_size=9))
def test_chunking_changes_nothing_on_a_bad_link(seed, is_timed, cuts):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"a": NUMBERS * 1.0, "b": 7.0, "c": 8.0} | ({"time": NUMBERS / 49.9} if is_timed else {}))
    frame = frame.mask(rng.random(frame.shape) < 0.01)[rng.random(600) > 0.02]
    frame.iloc[200 : rng.integers(200, 230), 0] = np.nan
    edges = [0, *sorted(cuts), 600]
    whole, cut = Received(chunks=[frame]), Received(chunks=[frame[a:b] for a, b in pairwise(edges)])
    assert (cut.values, cut.times.tolist(), cut.faults) == (whole.values, whole.times.tolist(), whole.faults)


@pytest.mark.parametrize("seed", range(30))
def test_noise_never_ends_a_stream_or_turns_its_times_back(seed):
    rng = np.random.default_rng(seed)
    header, *rows = table()
    text = bytearray(b"".join(rows))
    for at in rng.integers(0, len(text) - 2000, 40):
        text[at : at + rng.integers(0, 30)] = rng.bytes(rng.integers(0, 4))
    received = Received([header, *bytes(text).split(b"\n")])
    assert received.values[-1] == 599 and (np.diff(received.times) > 0).all()
    assert received.times[-1] == pytest.approx(599 / RATE_HZ, abs=0.1)
