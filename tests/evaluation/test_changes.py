"""Changes of activity, against figures that are worked out by hand."""

import pytest

from motionunits.evaluation.changes import Changes
from motionunits.evaluation.metrics import Span

TRUTH = [Span(0, 10, "sit"), Span(10, 20, "walk"), Span(20, 30, "run"), Span(40, 50, "walk"), Span(50, 60, "sit")]


def test_a_perfect_recogniser_is_late_by_its_delay_alone():
    assert Changes.of(TRUTH, TRUTH, 60, 0.1) == Changes([0.1] * 4, missed=0, false=0, seconds=60)


def test_late_early_missed_and_false_changes():
    said = [
        Span(0, 11, "sit"),
        Span(11, 14, "walk"),  # 1 s late
        Span(14, 15, "run"),  # false, and so is the return
        Span(15, 30, "walk"),  # the run is missed
        Span(39, 52, "walk"),  # early
        Span(52, 57, "sit"),  # 2 s late, and then a false change to nothing
    ]
    found = Changes.of(TRUTH, said, 60, 0.1)
    assert found == Changes([1.1, 0, 2.1], missed=1, false=3, seconds=60)
    figures = Changes.pooled([found, Changes(seconds=30)]).figures()
    assert list(figures.values()) == pytest.approx([1.1, 2.0, 0.25, 2.0])


def test_one_bout_has_no_change_to_recognise():
    figures = Changes.of([Span(0, 2, "sit"), Span(2, 6, "sit")], [Span(0, 6, "sit")], 6, 0.1).figures()
    assert list(figures.values()) == [None, None, None, 0]
