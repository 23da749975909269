"""Each form as a row of places, with their usual durations and their events: what a stream needs to follow it."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from motionunits.decoding.snapping import near_s, snapping_rules
from motionunits.dictionary.forms import Form
from motionunits.dictionary.schema import FOOT_PITCH, Anchor
from motionunits.model.model import Model


class Rule(NamedTuple):
    """Finds an event in the wave ``samples @ weights - level``. ``period`` and ``reach`` are in samples."""

    at: str
    weights: np.ndarray
    level: float
    period: int
    reach: int


class Mark(NamedTuple):
    """The event ``name`` happens as ``place`` begins."""

    place: int
    name: str
    rule: Rule | None


class Course(NamedTuple):
    """A place is one state of one of the form's units, in order. ``cycle`` is empty if there is no cycle to follow."""

    hops: tuple[float, ...]  # that each place usually lasts, or 0 if it is optional
    cycle: range
    enters_anywhere: bool
    marks: tuple[Mark, ...]


def courses_of(model: Model) -> dict[int, Course]:
    """By the number of each form that has a cycle or names an event."""
    forms, rules = model.dictionary.forms, snapping_rules(model)
    followed = (number for number in model.decodable if forms[number].cyclic or forms[number].events)
    return {number: _course(model, forms[number], rules.get(forms[number].activity, {})) for number in followed}


def places_of(model: Model, forms: Iterable[int]) -> np.ndarray:
    """For each state of ``model.loop`` in these forms, its place. All the copies of a cycle have the same places."""
    loop, places = model.loop, np.zeros(model.loop.graph.states, int)
    for number in forms:
        states = np.flatnonzero(loop.form == number)
        once = states[np.unique(loop.order[states], return_index=True)[1]]  # a least duration repeats the form
        passed = np.append(0, np.cumsum((np.diff(loop.slot[once]) != 0) | (np.diff(loop.progress[once]) != 0)))
        laps = np.maximum.accumulate(loop.lap[once].clip(min=0))
        size = len(model.inventory.chain(model.dictionary.forms[number].body))
        places[states] = (passed - laps * size)[loop.order[states]]
    return places


def samples_looked_back(courses: dict[int, Course], hop: int) -> int:
    """How far before a hop a search for an event may read: a cycle before a boundary that has waited its longest."""
    rules = [mark.rule for course in courses.values() for mark in course.marks if mark.rule]
    return max((rule.period + 2 * rule.reach + hop for rule in rules), default=0)


def _course(model: Model, form: Form, rules: Mapping[str, Anchor]) -> Course:
    inventory, hop_s = model.inventory, model.front_end.hop_s
    sizes = [len(inventory.states(slot.unit)) for slot in form.slots]
    starts = np.append(0, np.cumsum(sizes)).tolist()
    is_required = np.repeat([not slot.optional for slot in form.slots], sizes)
    hops = is_required / (1 - model.stay[inventory.chain(form.slots)])
    body = range(starts[len(form.before)], starts[len(form.before + form.body)])
    if learned := model.durations.get(form.name):
        hops[body.start + np.flatnonzero(is_required[body])] = np.array(learned.shares) * learned.period_frames(hop_s)
    marks = []
    for at, slot in enumerate(form.slots):
        rule = _rule(model, rules[slot.unit], hops[body].sum()) if slot.unit in rules else None
        marks += [Mark(starts[at], name, rule) for name, part in form.events if _begins(model, form, at, part)]
    has_cycle = form.cyclic and len(body) > 1  # a single state does not show where it begins again
    return Course(tuple(hops.tolist()), body if has_cycle else range(0), form.enter_anywhere, tuple(marks))


def _begins(model: Model, form: Form, at: int, part: str) -> bool:
    """Whether the unit or the phase ``part`` begins with the form's slot ``at``."""
    slot, units = form.slots[at], model.dictionary.units
    if slot.unit == part:
        return True
    in_body = at - len(form.before)
    goes_round = form.cyclic and 0 <= in_body < len(form.body)
    earlier = form.body + form.body[:in_body] if goes_round else form.slots[:at]
    phases = [units[other.unit].phase for other in earlier if not other.optional]
    is_new = phases[-1:] != [part] or (goes_round and set(phases) == {part} and slot == form.required[0])
    return not slot.optional and units[slot.unit].phase == part and is_new


def _rule(model: Model, anchor: Anchor, period_hops: float) -> Rule | None:
    """None if a stream, which has only the channels of the features, lacks the anchor's."""
    front_end = model.front_end
    channels, foot, rate_hz = front_end.extractor.channels, front_end.spec.foot, front_end.spec.rate_hz
    if anchor.channel in channels:
        weights, rest = np.eye(len(channels))[channels.index(anchor.channel)], 0.0
    elif anchor.channel == FOOT_PITCH and foot and set(foot.gyro.channels) <= set(channels):
        rest = float(foot.pitch_rate(np.zeros((1, len(channels))), channels)[0])
        weights = foot.pitch_rate(np.eye(len(channels)), channels) - rest
    else:
        return None
    period_s = period_hops * front_end.hop_s
    reach = round(near_s(period_s, front_end.hop_s) * rate_hz)
    return Rule(anchor.at, weights, anchor.level - rest, round(period_s * rate_hz), reach)
