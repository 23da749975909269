"""The phase, the count and the events of a stream, from the state that it is in at each hop.

``export/c/runtime/mu_cycles_code.h`` does the same, step for step.
"""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from motionunits.decoding.courses import Course, Rule, courses_of, places_of, samples_looked_back
from motionunits.decoding.follower import Follower
from motionunits.model.model import Model
from motionunits.signals.events import CLEAR, event_of_extreme, events_of_lobes, is_extreme, nearest, upright


class Progress(NamedTuple):
    """``events`` has the position of each, in samples from the start of the stretch."""

    phase: float | None
    cycles: int | None
    events: dict[str, float]


class _Track:
    """What is kept of one series of states: the current ones, or the final ones."""

    def __init__(self, courses: dict[int, Course]) -> None:
        self.followers = {form: Follower(course) for form, course in courses.items()}
        self.waiting: dict[tuple[int, int], int] = {}  # by form and mark, the sample at which its place began
        self.frames = 0


class LiveCycles:
    """Follows one unbroken stretch. A hop is scored once ``ahead`` samples beyond its end have come.

    A final hop is told with what was known ``lag`` hops later, so that the size of the chunks changes nothing. With no
    limit to the lag there is no such time, and it is told with what was known at once.
    """

    def __init__(self, model: Model, ahead: int, lag: int | None) -> None:
        courses = courses_of(model)
        self._hop, self._ahead, self._lag = model.front_end.extractor.hop, ahead, lag
        self._forms, self._places = model.loop.form, places_of(model, courses)
        self._current, self._final = _Track(courses), _Track(courses)
        self._leaders: deque[int] = deque()  # that are yet to be followed
        self._latest = Progress(None, None, {})
        self._looks_back = samples_looked_back(courses, self._hop)
        self._samples = np.empty((0, len(model.front_end.extractor.channels)), np.float32)
        self._forgotten = 0  # the samples before those

    def hear(self, samples: np.ndarray) -> None:
        """Keep the next samples, for as long as an event may be looked for in them."""
        if self._looks_back:
            oldest = max(0, self._final.frames * self._hop - self._looks_back)
            self._samples = np.concatenate([self._samples[oldest - self._forgotten :], samples])
            self._forgotten = oldest

    def lead(self, states: Iterable[int]) -> None:
        """Take the best state of each of the next hops. Then ask for those that are ``final``, and last ``current``."""
        self._leaders.extend(states)

    def current(self) -> Progress:
        """That of the newest hop, with the events since the last call."""
        self._catch_up(len(self._leaders))
        progress, self._latest = self._latest, Progress(None, None, {})
        return progress

    def final(self, state: int, begins: bool) -> Progress:
        """Take the final state of the next hop."""
        if self._lag is None:
            return self._step(self._final, self._final, state, begins)
        self._catch_up(self._final.frames + 1 + self._lag - self._current.frames)
        return self._step(self._final, self._current, state, begins)

    def _catch_up(self, hops: int) -> None:
        for _ in range(min(hops, len(self._leaders))):
            phase, cycles, events = self._step(self._current, self._current, self._leaders.popleft(), begins=False)
            self._latest = Progress(phase, cycles, self._latest.events | events)

    def _step(self, track: _Track, scout: _Track, state: int, begins: bool) -> Progress:
        form, frame = self._forms.item(state), track.frames
        track.frames += 1
        if follower := track.followers.get(form):
            for begun in follower.step(frame, self._places.item(state), begins):
                marks = enumerate(follower.course.marks)
                track.waiting |= {(form, number): frame * self._hop for number, mark in marks if mark.place == begun}
        events = self._events(track, scout.frames * self._hop + self._ahead) if track.waiting else {}
        if follower and follower.course.cycle:
            return Progress(follower.phase(scout.followers[form]), follower.count, events)
        return Progress(None, None, events)

    def _events(self, track: _Track, known: int) -> dict[str, float]:
        events = {}
        for (form, number), boundary in sorted(track.waiting.items()):
            follower = track.followers[form]
            mark, cycle = follower.course.marks[number], follower.course.cycle
            position = self._refined(mark.rule, boundary, known) if mark.rule else boundary
            if position is not None:
                del track.waiting[form, number]
                events[mark.name] = position
                if cycle and mark.place == cycle.start:
                    follower.move_start((boundary - position) / self._hop)
        return events

    def _refined(self, rule: Rule, boundary: int, known: int) -> float | None:
        """The event near a boundary; or None while it may yet show; or, if it is too faint, the boundary itself."""
        start, limit = max(0, boundary - rule.period), boundary + 2 * rule.reach
        samples = self._samples[start - self._forgotten : min(known, limit) - self._forgotten]
        wave = upright(samples @ rule.weights, rule.at, rule.level)
        if is_extreme(rule.at):
            found = event_of_extreme(wave, max(0, boundary - start - rule.period // 2))
        else:
            found = nearest(events_of_lobes(wave, rule.at, CLEAR * wave.max()), np.array([boundary - start]))[0]
        if abs(start + found - boundary) <= rule.reach:
            return float(start + found)
        return boundary if known >= limit or known > self._forgotten + len(self._samples) else None
