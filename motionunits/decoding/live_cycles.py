"""The phase, the count and the events of a stream's cycles, from the state that it is in at each hop.

``export/c/runtime/mu_cycles.c`` does the same, step for step.
"""

from typing import NamedTuple

import numpy as np

from motionunits.decoding.courses import Course, Rule, courses_of, places_of
from motionunits.model.model import Model
from motionunits.signals.events import CLEAR, event_of_extreme, events_of_lobes, is_extreme, nearest, upright

# These were chosen on GaitData, by the error of the phase on walkers who are not among those reported.
LEAST_WEIGHT = 0.3  # of the latest cycle in the wearer's usual durations
PAUSE = 0.5  # of a cycle: a place that overruns by more is a pause, in which the phase waits
LEAST_LEFT = 0.3  # of a place's usual duration: what is expected to remain of it, however long it has lasted
SHORTEST_HOPS = 0.25  # that a place is expected to last, so that only an optional one has none


class Progress(NamedTuple):
    """``events`` has the position of each, in samples from the start of the stretch."""

    phase: float | None
    count: int | None
    events: dict[str, float]


class Follower:
    """Follows one form. The best state may jump ahead or step back, but no place is passed twice in one cycle."""

    def __init__(self, course: Course) -> None:
        self.course, self.usual = course, list(course.hops)  # the model's durations, and in time the wearer's
        self.learned = 0  # cycles
        self.period = sum(course.hops[place] for place in course.cycle)
        self.seen = -1  # the last frame in this form
        self.restart()

    def restart(self) -> None:
        self.spent = list(self.usual)  # hops, at the latest visit to each place
        self.place = self.furthest = -1
        self.behind = 0  # places by which it has stepped back in the cycle
        self.count = 0

    def step(self, place: int) -> list[int]:
        """Spend a hop at ``place``. Returns the places that have begun with it."""
        cycle, begun = self.course.cycle, []
        if place != self.place and (place not in cycle or self.place not in cycle):
            begun = self._enter(place)
        elif place != self.place and self._is_ahead(place):
            begun = self._advance(place)
        elif place != self.place:
            self._retreat(place)
        self.spent[place] += 1
        return begun

    @property
    def phase(self) -> float | None:
        """At the middle of the hop: the time since the cycle began, over that and the time that is expected to come."""
        cycle, place, usual = self.course.cycle, self.place, self.usual
        if place not in cycle:
            return None
        here = self._without_pause(place, self.spent[place] - 0.5)
        past = max(0.0, here + sum(self._without_pause(at, self.spent[at]) for at in range(cycle.start, place)))
        left = max(usual[place] - here, LEAST_LEFT * usual[place]) + sum(usual[place + 1 : cycle.stop])
        return past / (past + left) if left else 0.0

    def _without_pause(self, place: int, hops: float) -> float:
        return min(hops, self.usual[place] + PAUSE * self.period) if self.usual[place] else 0.0

    def _next(self, place: int, step: int = 1) -> int:
        cycle = self.course.cycle
        return cycle[(place - cycle.start + step) % len(cycle)]

    def _is_ahead(self, place: int) -> bool:
        """Whether forwards is the shorter way round. Optional places take no time."""
        skipped, at = 0, self._next(self.place)
        while at != place:
            skipped, at = skipped + (self.usual[at] > 0), self._next(at)
        return not skipped or 2 * (skipped + 1) <= sum(self.usual[at] > 0 for at in self.course.cycle)

    def _enter(self, place: int) -> list[int]:
        """Come to a place otherwise than round the cycle."""
        course = self.course
        passed = range(self.furthest + 1, place + 1)
        begun = [at for at in passed if at not in course.cycle and (at == place or self.usual[at])]
        is_cut = place in course.cycle and course.enters_anywhere
        if place in passed and place in course.cycle and not is_cut:
            begun.append(place)
        self.spent[place] = max(0.0, self.usual[place] - 1) / 2 if is_cut else 0.0
        self.place, self.furthest = place, max(place, self.furthest)
        return begun

    def _advance(self, place: int) -> list[int]:
        cycle, begun = self.course.cycle, []
        while self.place != place:
            self.place = at = self._next(self.place)
            if self.behind:
                self.behind -= 1
            else:
                if at == cycle.start:
                    self._learn()
                self.count += at == cycle[len(cycle) // 2]
                begun += [at] if at == place or self.usual[at] else []
            self.spent[at] = 0.0
        return begun

    def _retreat(self, place: int) -> None:
        """The time since ``place`` was left turns out to have been its own."""
        hops = 0.0
        while self.place != place:
            hops += self.spent[self.place]
            self.place, self.behind = self._next(self.place, -1), (self.behind + 1) % len(self.course.cycle)
        self.spent[place] += hops

    def _learn(self) -> None:
        """A running mean of the cycles, in which the model counts as the first."""
        self.learned += 1
        weight = max(1 / (self.learned + 1), LEAST_WEIGHT)
        for at in self.course.cycle:
            if usual := self.usual[at]:
                self.usual[at] = max(usual + weight * (self._without_pause(at, self.spent[at]) - usual), SHORTEST_HOPS)
        self.period = sum(self.usual[at] for at in self.course.cycle)


class RecentSamples:
    """The samples of a stretch that events may still be looked for in. ``stop`` is the number that have come."""

    def __init__(self) -> None:
        self._chunks: list[np.ndarray] = []
        self._start = self.stop = 0

    def add(self, samples: np.ndarray) -> None:
        self._chunks.append(samples.copy())
        self.stop += len(samples)

    def forget_before(self, number: int) -> None:
        while self._chunks and self._start + len(self._chunks[0]) <= number:
            self._start += len(self._chunks.pop(0))

    def between(self, start: int, stop: int) -> np.ndarray:
        held = self._chunks[0] if len(self._chunks) == 1 else np.concatenate(self._chunks)
        return held[start - self._start : stop - self._start]


class LiveCycles:
    """Takes one state for each hop of a stretch. ``ahead`` samples beyond a hop's end have come by then."""

    def __init__(self, courses: dict[int, Course], samples: RecentSamples, hop: int, ahead: int) -> None:
        self._followers = {form: Follower(course) for form, course in courses.items()}
        self._samples, self._hop, self._ahead = samples, hop, ahead
        self._waiting: dict[tuple[int, int], int] = {}  # by form and mark, the sample at which its place began
        self._frame = -1

    def step(self, form: int, place: int, begins: bool = False) -> Progress:
        """A form goes on after a break of less than a cycle, as when the best path wavers, unless it ``begins`` anew."""
        self._frame += 1
        if follower := self._followers.get(form):
            missed = self._frame - follower.seen - 1
            if missed > follower.period or (begins and not missed):
                follower.restart()
            follower.seen = self._frame
            for begun in follower.step(place):
                marks = enumerate(follower.course.marks)
                self._waiting |= {(form, n): self._frame * self._hop for n, mark in marks if mark.place == begun}
        events = self._events() if self._waiting else {}
        if follower and follower.course.cycle:
            return Progress(follower.phase, follower.count, events)
        return Progress(None, None, events)

    def _events(self) -> dict[str, float]:
        events = {}
        for (form, number), boundary in sorted(self._waiting.items()):
            follower = self._followers[form]
            mark = follower.course.marks[number]
            position = self._refined(mark.rule, boundary) if mark.rule else boundary
            if position is not None:
                del self._waiting[form, number]
                events[mark.name] = position
                if mark.place == follower.course.cycle.start:  # the phase runs from the event itself
                    follower.spent[mark.place] += (boundary - position) / self._hop
        return events

    def _refined(self, rule: Rule, boundary: int) -> float | None:
        """The event near a boundary; or None while it may yet show; or, if it is too faint, the boundary itself."""
        known = (self._frame + 1) * self._hop + self._ahead
        start, limit = max(0, boundary - rule.period), boundary + 2 * rule.reach
        samples = self._samples.between(start, min(known, limit))
        wave = upright(samples @ rule.weights, rule.at, rule.level)
        if is_extreme(rule.at):
            found = event_of_extreme(wave, max(0, boundary - start - rule.period // 2))
        else:
            found = nearest(events_of_lobes(wave, rule.at, CLEAR * wave.max()), np.array([boundary - start]))[0]
        if abs(start + found - boundary) <= rule.reach:
            return float(start + found)
        return boundary if known >= limit or known > self._samples.stop else None


class StreamCycles:
    """Follows the current and the final states of a stretch apart. A hop is scored ``ahead`` samples after its end."""

    def __init__(self, model: Model, ahead: int, lag: int | None) -> None:
        courses, self._hop = courses_of(model), model.front_end.extractor.hop
        self._forms, self._places = model.loop.form, places_of(model)
        rules = [mark.rule for course in courses.values() for mark in course.marks if mark.rule]
        self._needed = max((rule.period + 2 * rule.reach + self._hop for rule in rules), default=0)
        self._samples = RecentSamples()
        self._current = LiveCycles(courses, self._samples, self._hop, ahead)
        self._final = LiveCycles(courses, self._samples, self._hop, ahead + (lag or 0) * self._hop)
        self._latest = Progress(None, None, {})

    def hear(self, samples: np.ndarray, decided: int) -> None:
        """Take the next samples, when so many hops are final."""
        if self._needed:
            self._samples.forget_before(decided * self._hop - self._needed)
            self._samples.add(samples)

    def lead(self, state: int) -> None:
        """Take the best state of the next hop."""
        progress = self._current.step(self._forms.item(state), self._places.item(state))
        self._latest = progress._replace(events=self._latest.events | progress.events)

    def current(self) -> Progress:
        """That of the newest hop, with the events since the last call."""
        progress, self._latest = self._latest, Progress(None, None, {})
        return progress

    def final(self, state: int, begins: bool) -> Progress:
        """Take the final state of the next hop."""
        return self._final.step(self._forms.item(state), self._places.item(state), begins)
