"""Columns against the same work done row by row."""

import csv
import math

import numpy as np
import pytest

from motionunits import Alignment
from motionunits.alignments import formats
from motionunits.alignments.columns import Columns
from motionunits.alignments.interval import TIERS, Interval


@pytest.fixture
def rows():
    rng = np.random.default_rng(0)
    names, labels = ["b", "a, left", "c"], ["walk", 'say "so"', "1"]
    return [
        Interval(names[n // 5 % 3], TIERS[rng.integers(4)], n / 3, n / 2, labels[rng.integers(3)], rng.random())
        for n in range(60)
    ]


def test_an_alignment_of_columns_is_that_of_their_rows(rows):
    alignment = Alignment(Columns.joined([Columns.of(rows[:7]), Columns.of([]), Columns.of(rows[7:])]))
    assert alignment.intervals == tuple(rows) and len(alignment) == len(rows)
    assert [type(value) for value in alignment.intervals[0]] == [str, str, float, float, str, float]
    assert alignment.recordings == ("b", "a, left", "c")
    for tier in TIERS:
        for name in (None, "absent", *alignment.recordings):
            assert alignment.tier(tier, name) == [i for i in rows if i.tier == tier and name in (None, i.recording)]


def test_intervals_that_are_assigned_are_the_ones_that_are_saved(rows, tmp_path):
    alignment = Alignment(rows)
    alignment.save(tmp_path / "a.csv")
    alignment.intervals = tuple(rows[:2])
    alignment.save(tmp_path / "a.csv")
    assert len(Alignment.load(tmp_path / "a.csv")) == 2 and alignment.recordings == ("b",)


def test_a_csv_file_has_each_number_rounded_as_python_does(rows, tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "_ROWS_AT_ONCE", 7)
    rows += [Interval("c", "unit", 2.5e-6, 86400.0000005, "x", math.nan), Interval("c", "unit", 0, 1e-5, "x", 1)]
    Alignment(rows).save(tmp_path / "a.csv")
    wanted = [[v if isinstance(v, str) else str(round(float(v), 6)).replace("nan", "") for v in row] for row in rows]
    assert list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))[1:] == wanted


def test_decoding_to_a_file_makes_no_interval_finer_than_a_bout(study, tmp_path, monkeypatch):
    made, iterate = set(), Columns.__iter__
    monkeypatch.setattr(Columns, "__iter__", lambda self: made.update(self.tier) or iterate(self))
    study.gmm.decode(study.world.sessions(["p"])).save(tmp_path / "a.csv")
    assert made <= {"activity"}
    assert {interval.tier for interval in Alignment.load(tmp_path / "a.csv")} == set(TIERS)
