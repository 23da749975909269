"""How many cycles of each activity are outside their plausible ranges, and the warning about them."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import median
from typing import Any

from motionunits.alignments.gait import is_gait
from motionunits.alignments.interval import Interval
from motionunits.alignments.structure import Bout, read_bouts
from motionunits.alignments.timeline import UNANCHORED
from motionunits.dictionary.dictionary import Dictionary
from motionunits.dictionary.forms import Form
from motionunits.errors import listing

log = logging.getLogger(__name__)

_NOTABLE_SHARE = 0.1  # of an activity's whole cycles
_FEWEST_IN_RECORDING = 3  # so many are notable too, if they are most of one recording's


def warn_of_implausible(intervals: Iterable[Interval], dictionary: Dictionary) -> None:
    """One warning for each activity of which a notable share of the whole cycles is implausible."""
    for activity, facts in implausible_cycles(intervals, dictionary).items():
        if facts["notable"]:
            log.warning(
                "%s: %d of %d whole cycles are implausible, in %s. %s. %s",
                activity,
                facts["implausible"],
                facts["whole"],
                listing(facts["recordings"], 3),
                _finding(facts),
                _advice(facts),
            )


def implausible_cycles(intervals: Iterable[Interval], dictionary: Dictionary) -> dict[str, dict[str, Any]]:
    """Plain data about each activity that has an implausible cycle."""
    judged = {form.activity for form in dictionary.forms if _has_ranges(form, dictionary)}
    by_activity = defaultdict(list)
    for bout in read_bouts(intervals, dictionary, judged) if judged else ():
        if len(bout.cycle_columns):
            by_activity[bout.interval.label].append(bout)
    return {
        activity: _facts(bouts)
        for activity, bouts in by_activity.items()
        if any(bout.measures.faults for bout in bouts)
    }


def _has_ranges(form: Form, dictionary: Dictionary) -> bool:
    return bool(form.plausible.cycle_s or form.plausible.shares or is_gait(form, dictionary))


def _facts(bouts: Sequence[Bout]) -> dict[str, Any]:
    """The counts, and the commonest fault: which value leaves which range, and on which side."""
    whole, flagged, unanchored = Counter[str](), Counter[str](), False
    values = defaultdict(list)
    for bout in bouts:
        whole[bout.interval.recording] += int(bout.measures.whole.sum())
        for at, faults in bout.measures.faults.items():
            flagged[bout.interval.recording] += 1
            unanchored |= bout.cycle_columns.label[at].endswith(UNANCHORED)
            for fault in faults:
                too_low = fault.value < fault.bounds[0]
                values[fault.phase, fault.bounds, too_low].append(fault.value)
    (phase, bounds, _), commonest = max(values.items(), key=lambda item: len(item[1]))
    one_is_spoilt = any(count >= _FEWEST_IN_RECORDING and 2 * count > whole[name] for name, count in flagged.items())
    return {
        "implausible": flagged.total(),
        "whole": whole.total(),
        "notable": one_is_spoilt or flagged.total() / whole.total() >= _NOTABLE_SHARE,
        "phase": phase,
        "median": round(median(commonest), 4),
        "range": list(bounds),
        "unanchored": unanchored,
        "recordings": dict(flagged.most_common()),
    }


def _finding(facts: Mapping[str, Any]) -> str:
    value, (low, high) = facts["median"], facts["range"]
    if facts["phase"]:
        typical = f"Their {facts['phase']} is typically {100 * value:.0f} % of the cycle"
        return f"{typical}, outside {100 * low:g}-{100 * high:g} %"
    return f"They typically last {value:.2f} s ({60 / value:.0f} a minute), outside {low:g}-{high:g} s"


def _advice(facts: Mapping[str, Any]) -> str:
    if facts["phase"] and facts["unanchored"]:
        advice = "The cycle has no anchor, so its phases may not be what their names say: give it an 'anchor' rule."
    elif facts["phase"]:
        advice = (
            "An anchor rule may have the wrong sign or channel, or the sensor may be worn the other way round: "
            "look at 'motionunits plot', and swap peak and trough, or rise and fall."
        )
    elif facts["median"] < facts["range"][0]:
        advice = "One repetition may be counted as several: check rate_hz, or give the units a min_duration_s."
    else:
        advice = "Repetitions may be merged, or hold a rest: check rate_hz, or add an optional unit such as (pause)."
    return f"{advice} If the movement really is so, widen 'plausible' in the dictionary."
