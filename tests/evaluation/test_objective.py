import numpy as np
import pytest
from sklearn.metrics import f1_score

from motionunits import Alignment, Corpus, Interval, Recording, Segment, Signal, score
from motionunits.evaluation.objective import is_clear_gain, missed, objective, tally

NAMES = ["walk", "freeze"]


def counts(true, said, isolated=False):
    corpus = Corpus([Recording("r", "s", Signal(np.zeros((1000, 1)), 1, ("a",)))], [Segment("r", *s) for s in true])
    said = Alignment(Interval("r", "activity", *span, 1.0) for span in said)
    return tally(score(corpus, said, subjects=["s"], isolated=isolated), NAMES)


def clips(labels):
    return [(float(at), at + 1.0, label) for at, label in enumerate(labels)]


def test_for_clips_it_is_the_macro_f1_of_all_subjects_together():
    rng = np.random.default_rng(0)
    true, said = rng.choice(NAMES, (2, 3, 30), p=[0.85, 0.15]).tolist()
    true[0] = ["walk"] * 30
    tallies = {str(s): counts(clips(true[s]), clips(said[s]), isolated=True) for s in range(3)}
    assert objective(tallies) == pytest.approx(f1_score(np.ravel(true), np.ravel(said), average="macro"))


def test_finding_a_rare_event_beats_giving_it_up_though_a_subject_who_lacks_it_gets_a_false_alarm():
    true, none = [(0, 500, "walk"), (500, 510, "freeze"), (510, 1000, "walk")], [(0, 1000, "walk")]
    alarm = [(0, 300, "walk"), (300, 305, "freeze"), (305, 600, "walk"), (600, 605, "freeze"), (605, 1000, "walk")]
    given_up = {"ill": counts(true, none), "well": counts(none, none)}
    found = {"ill": counts(true, true), "well": counts(none, alarm)}
    assert objective(found) > objective(given_up) + 0.15
    assert (missed(given_up), missed(found)) == ({1}, set())
    assert objective(found) == pytest.approx(np.mean([2 * 1980 / 3970, 2 * 10 / 30, 2 * 2 / 8, 2 * 1 / 4]))


def with_errors(*errors):
    """Subjects with 200 clips each, of which so many are swapped."""
    true = NAMES * 100
    return {str(s): counts(clips(true), clips(true[1 : n + 1] + true[n:]), isolated=True) for s, n in enumerate(errors)}


@pytest.mark.parametrize(("after", "is_clear"), [((34, 36, 32), True), ((0, 52, 50), False), ((40, 40, 38), False)])
def test_a_gain_must_be_large_and_shared(after, is_clear):
    assert is_clear_gain(with_errors(*after), with_errors(40, 40, 40), 0.005) == is_clear


def test_no_gain_is_worth_an_activity():
    true = ["walk"] * 99 + ["freeze"]
    noisy, deaf = ({"s": counts(clips(true), clips(said), True)} for said in (["freeze"] * 100, ["walk"] * 100))
    assert objective(deaf) > objective(noisy) + 0.4 and missed(deaf) == {1} and not is_clear_gain(deaf, noisy, 0)


def test_labels_without_times_count_by_their_order():
    order = [(None, None, name) for name in NAMES * 2]
    assert objective({"s": counts(order, clips(["walk", "freeze", "walk"]))}) == 0.75
