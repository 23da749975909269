"""The tables of ``mu_cycles_code.h``, which gives a stream's phase, count and events."""

from typing import NamedTuple

from motionunits.decoding import follower
from motionunits.decoding.courses import Course, Mark, courses_of, places_of, samples_looked_back
from motionunits.decoding.live_scores import LiveScores
from motionunits.export.c.source import Source, braces, real, unsigned
from motionunits.model.model import Model
from motionunits.signals import events

# The bytes of code on a Cortex-M4 at -O2: to follow cycles, and more to name events and to find them between samples.
_FOLLOWING_BYTES, _MARKS_BYTES, _RULES_BYTES = 2100, 700, 1800
_FOLLOWER_WORDS = 6 + follower.KEPT_STARTS


class Size(NamedTuple):
    ram_bytes: int = 0
    code_bytes: int = 0


def add_cycles(source: Source, model: Model, lag: int) -> Size:
    courses = courses_of(model)
    places = places_of(model, courses)
    marks = [(number, mark) for number, course in enumerate(courses.values()) for mark in course.marks]
    names = list(dict.fromkeys(mark.name for _, mark in marks))
    waves = list(dict.fromkeys(tuple(mark.rule.weights) for _, mark in marks if mark.rule))
    hops = [usual for course in courses.values() for usual in course.hops]
    source.section("Cycles and events")
    source.define(courses=len(courses), places=len(hops), marks=len(marks), most_events=max(1, len(names)))
    source.define(event_waves=len(waves))
    source.header.append(f"typedef {unsigned(places.max())} mu_place;")
    if not courses:
        return Size()
    source.define(weight=real(follower.WEIGHT), pause=real(follower.PAUSE), least_left=real(follower.LEAST_LEFT))
    source.define(shortest_hops=real(follower.SHORTEST_HOPS), margin_hops=real(follower.MARGIN_HOPS))
    source.define(kept_starts=follower.KEPT_STARTS)
    _add_courses(source, courses, len(model.dictionary.forms))
    source.numbers("float", "mu_usual_hops", hops)
    source.numbers(unsigned(places.max()), "mu_state_place", places)
    if marks:
        source.names("mu_event_names", names)
        source.records("mu_event_mark", "mu_marks", [_row(number, mark, names, waves) for number, mark in marks], 36)
    words = 2 * (2 + _FOLLOWER_WORDS * len(courses) + 2 * len(hops) + len(marks) + len(names))
    if waves:
        hop, ahead = model.front_end.extractor.hop, LiveScores(model).all_samples_ahead
        rows = samples_looked_back(courses, hop) + (lag + 1) * hop + ahead
        source.define(event_rows=rows, scored_ahead=ahead)
        source.define(clear=real(events.CLEAR), past_a_peak=real(events.PAST_A_PEAK))
        source.numbers("float", "mu_event_weights", waves)
        words += 1 + rows * len(waves)
    return Size(4 * words, _FOLLOWING_BYTES + _MARKS_BYTES * bool(marks) + _RULES_BYTES * bool(waves))


def _add_courses(source: Source, courses: dict[int, Course], forms: int) -> None:
    rows, first = [], 0
    for hops, cycle, enters_anywhere, _ in courses.values():
        rows.append(braces(first, len(hops), cycle.start, cycle.stop, int(enters_anywhere)))
        first += len(hops)
    source.records("mu_course", "mu_courses", rows, 20)
    numbers = {form: number for number, form in enumerate(courses)}
    source.numbers("int32_t", "mu_form_course", [numbers.get(form, -1) for form in range(forms)])


def _row(course: int, mark: Mark, names: list[str], waves: list[tuple[float, ...]]) -> str:
    named = course, mark.place, names.index(mark.name)
    if (rule := mark.rule) is None:
        return braces(*named, "MU_NO_RULE", *[0] * 5)
    of_lobe = "LOBE_END" if rule.at.endswith("-end") else "BEFORE_LOBE" if "-before-" in rule.at else "LOBE_START"
    at = "MU_EXTREME" if events.is_extreme(rule.at) else f"MU_{of_lobe}"
    wave = waves.index(tuple(rule.weights))
    return braces(*named, at, wave, rule.period, rule.reach, real(events.sign_of(rule.at)), real(rule.level))
