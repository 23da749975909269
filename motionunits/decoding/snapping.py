"""Moving the boundaries that rules anchor from the grid of frames to their events in the raw signal."""

import logging
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from motionunits.alignments.alignment import Alignment
from motionunits.alignments.columns import Columns
from motionunits.dictionary.schema import Anchor
from motionunits.errors import InputError
from motionunits.features.extraction import Extracted
from motionunits.model.model import Model
from motionunits.rhythm.series import spacing
from motionunits.signals.events import events_near, upright
from motionunits.signals.signal import Signal

log = logging.getLogger(__name__)

_NEAR_S = 0.15
_NEAR_HOPS = 2
_NEAR_SHARES = (0.1, 0.25)  # of a cycle: what is always near, and what never is
_SHORTEST_S = 0.002  # of an interval, after its ends have moved

Rules = Mapping[str, Mapping[str, Anchor]]  # by activity, and by the unit that begins at the event


def snapped(model: Model, extracted: Extracted, alignment: Alignment) -> Alignment:
    """``alignment`` with each boundary that the model snaps at its event, where that is clear and near."""
    rules = snapping_rules(model)
    if not rules:
        return alignment
    parts = []
    for name, rows in Columns.of(alignment).by("recording").items():
        activities = set(rows.label[rows.tier == "activity"])
        channels = sorted({str(rule.channel) for label in activities for rule in rules.get(label, {}).values()})
        if channels and "unit" in rows.tier:
            try:
                signal = model.front_end.spec.read(extracted.corpus.recordings[name], channels)
            except InputError as error:  # a rule may name a channel that the features do without
                log.warning("%s Until then, its boundaries stay on the grid of frames.", error.problems[0])
            else:
                rows = _moved(rows, rules, signal, model.front_end.hop_s)
        parts.append(rows)
    return Alignment(Columns.joined(parts), alignment.problems)


def snapping_rules(model: Model) -> Rules:
    """Intervals do not name their variant, so a unit is left out if variants give it different events."""
    found: dict[tuple[str, str], list[Anchor]] = defaultdict(list)
    for form in model.dictionary.forms:
        for unit, rule in form.rules.items():
            if unit in model.snapped.get(form.name, ()):
                found[form.activity, unit].append(rule)
    rules: dict[str, dict[str, Anchor]] = defaultdict(dict)
    for (activity, unit), variants in found.items():
        if len({(rule.channel, rule.at, rule.level) for rule in variants}) == 1:
            rules[activity][unit] = variants[0]
    return dict(rules)


def near_s(period_s: float, hop_s: float) -> float:
    """How far from a boundary its event may be."""
    least_s, most_s = (share * period_s for share in _NEAR_SHARES)
    return min(max(_NEAR_S, _NEAR_HOPS * hop_s, least_s), most_s)


def _moved(rows: Columns, rules: Rules, signal: Signal, hop_s: float) -> Columns:
    """The intervals of one recording, with the boundaries inside its bouts at their events in every tier."""
    is_unit = rows.tier == "unit"
    units = rows[np.flatnonzero(is_unit)[np.argsort(rows.start_s[is_unit], kind="stable")]]
    is_major = np.isin(units.start_s, rows.start_s[~is_unit])
    old, position = np.unique(np.append(rows.start_s, rows.end_s), return_inverse=True)
    new = old.copy()
    for bout in rows[rows.tier == "activity"]:
        if bout.label in rules:
            first, stop = units.start_s.searchsorted([bout.start_s, bout.end_s])
            labels = np.append(units.label[first:stop], "")
            times = np.append(units.start_s[first:stop], bout.end_s)
            events = _events(times, labels, rules[bout.label], signal, hop_s)
            is_knot = np.append(is_major[first:stop], True) | np.isin(labels, list(rules[bout.label]))
            new[old.searchsorted(times)] = _warped(times, events, np.flatnonzero(is_knot)).round(6)
    start_s, end_s = new[position].reshape(2, -1)
    return replace(rows, start_s=start_s, end_s=end_s)


def _events(
    times: np.ndarray, labels: np.ndarray, rules: Mapping[str, Anchor], signal: Signal, hop_s: float
) -> np.ndarray:
    """The time of the event at each of a bout's boundaries, or NaN. The bout's own ends have none."""
    rate_hz, events = signal.rate_hz, np.full(len(times), np.nan)
    first, stop = int(times[0] * rate_hz), int(times[-1] * rate_hz) + 1
    for unit, rule in rules.items():
        begins = np.flatnonzero(labels == unit)
        if not begins.any() or len(signal.samples[first:stop]) < 3:
            continue
        period_s = spacing(times[begins], times[-1] - times[0])
        reach = near_s(period_s, hop_s) * rate_hz
        wave = upright(signal.samples[first:stop, signal.channels.index(str(rule.channel))], rule.at, rule.level)
        found = events_near(wave, rule.at, times[begins] * rate_hz - first, period_s * rate_hz, reach)
        events[begins] = (first + found) / rate_hz
    events[0] = np.nan
    return events


def _warped(times: np.ndarray, events: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """``times`` with each knot at its event, unless that would pass a neighbouring knot.

    The boundaries between two knots stay, unless one of the knots reaches them. Then they keep their proportions.
    """
    moved = times.copy()
    for before, knot, after in zip(knots, knots[1:], knots[2:], strict=False):
        earliest = moved[before] + _SHORTEST_S * (knot - before)
        latest = times[after] - _SHORTEST_S * (after - knot)
        if earliest < events[knot] < latest:
            moved[knot] = events[knot]
    for first, last in pairwise(knots):
        between, ends = slice(first, last + 1), [first, last]
        if np.diff(moved[between]).min() < _SHORTEST_S:
            moved[between] = np.interp(times[between], times[ends], moved[ends])
    return moved
