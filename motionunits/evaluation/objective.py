"""The one figure by which settings are compared.

Each activity counts alike, however rare. Its counts are pooled over the subjects before its F1 is taken, so a subject
who lacks it adds only their false alarms, and gives no F1 of 0 or 1.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

Tallies = Mapping[str, np.ndarray]  # by subject
_CLEAR_ERRORS = 1.3  # standard errors: a one-sided chance of one in ten
_AMOUNT, _BOUTS, _ORDER = range(3)  # what is counted: time or clips, bouts, and labels that have no times


def tally(result: Mapping[str, Any], activities: Sequence[str]) -> np.ndarray:
    """The counts in a result of ``score``: kinds, by right, true and said, by activities."""
    counts, number = np.zeros((3, 3, len(activities))), {name: at for at, name in enumerate(activities)}
    if result["macro_f1"] is None:
        total = result["reference_activities"]
        counts[_ORDER, :2, 0] = total * (1 - result["activity_error_rate"]), total
        return counts
    confusion, known = np.array(result["confusion"]["counts"]), [number[x] for x in result["confusion"]["labels"]]
    counts[_AMOUNT][:, known] = confusion.diagonal(), confusion.sum(axis=1), confusion.sum(axis=0)[:-1]
    for name, bouts in result.get("segments_by_activity", {}).items():
        counts[_BOUTS, :, number[name]] = bouts["matched"], bouts["reference"], bouts["hypothesis"]
    return counts


def objective(tallies: Tallies) -> float:
    """The mean over activities of the F1 of their clips or, in sessions, of the F1s of their time and of their bouts.

    Subjects whose labels have no times count by the accuracy of the order, in proportion to their labels.
    """
    counts = np.sum(list(tallies.values()), axis=0)
    right, true, said = counts[:_ORDER].transpose(1, 0, 2)
    f1 = 2 * right[true > 0] / (true + said)[true > 0]
    timed = true[_BOUTS].sum() or true[_AMOUNT].sum()
    in_order, untimed = counts[_ORDER, :2, 0]
    return float((timed * f1.sum() / max(len(f1), 1) + in_order) / max(timed + untimed, 1))


def missed(tallies: Tallies) -> set[int]:
    """The activities that the subjects did, and that were never rightly decoded."""
    right, true, _ = np.sum(list(tallies.values()), axis=0)[_AMOUNT]
    return set(np.flatnonzero((true > 0) & (right == 0)).tolist())


def weakest_f1(tallies: Tallies) -> float:
    """The lowest F1 of time among the activities that the subjects did."""
    right, true, said = np.sum(list(tallies.values()), axis=0)[_AMOUNT]
    return float((2 * right[true > 0] / (true + said)[true > 0]).min(initial=1))


def is_clear_gain(new: Tallies, old: Tallies, least: float) -> bool:
    """Whether the objective rises by ``least`` and by more than chance would give, while no activity is given up.

    The standard error of the rise is the jackknife's: from how it changes when one subject is left out.
    """

    def gain(subjects: Collection[str]) -> float:
        return objective({s: new[s] for s in subjects}) - objective({s: old[s] for s in subjects})

    if gain(new) <= least or not missed(new) <= missed(old):
        return False
    without = [gain([other for other in new if other != subject]) for subject in new] if len(new) > 1 else [0.0]
    return gain(new) > _CLEAR_ERRORS * float(np.sqrt(len(new) - 1) * np.std(without))
