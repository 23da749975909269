"""Following one form from hop to hop: how far through its cycle it is, and how many it has made.

``export/c/runtime/mu_cycles_code.h`` does the same, step for step.
"""

from motionunits.decoding.courses import Course

# These three gave the least error of the phase on GaitData, for other walkers than those who are reported.
WEIGHT = 0.5  # of the latest cycle in the wearer's usual durations
PAUSE = 0.5  # of a cycle: a place that overruns by more is a pause, in which the phase waits
LEAST_LEFT = 0.1  # of a place's usual duration: what is expected to remain of it, however long it has lasted

SHORTEST_HOPS = 0.25  # that a place is expected to last, so that only an optional one has none
MARGIN_HOPS = 0.01  # on a period, which is often whole, so that rounding never decides a comparison with whole hops
KEPT_STARTS = 3  # of cycles: enough for the default lag at a sprinter's cadence


class Follower:
    """The best state may jump ahead or step back, but no place begins twice in one cycle. Times are in hops."""

    def __init__(self, course: Course) -> None:
        self.course, self.usual = course, list(course.hops)  # the model's durations, and in time the wearer's
        self.seen = 0  # the end of the latest hop in this form
        self.starts = [0.0] * KEPT_STARTS  # of the latest cycles, the newest first
        self.restart()

    def restart(self) -> None:
        self.spent = list(self.usual)  # at the latest visit to each place
        self.place = self.furthest = -1
        self.behind = 0  # places by which it has stepped back in the cycle
        self.laps = 0  # times that it has come round to the start
        self.count = 0

    @property
    def period(self) -> float:
        return sum(self.usual[self.course.cycle.start : self.course.cycle.stop]) + MARGIN_HOPS

    def step(self, frame: int, place: int, begins: bool) -> list[int]:
        """Spend a hop at ``place``, and return the places that begin with it.

        A bout goes on after a break of less than a cycle, as when the best path wavers between two activities.
        """
        cycle, begun, missed = self.course.cycle, [], frame - self.seen
        starts_over = self.place not in cycle and 2 * (self.place - place) > len(self.usual)
        if starts_over or (missed > self.period if missed else begins):
            self.restart()
        self.seen = frame + 1
        if place != self.place and (place not in cycle or self.place not in cycle):
            begun = self._enter(place)
        elif place != self.place and self._is_ahead(place):
            begun = self._advance(place)
        elif place != self.place:
            self._retreat(place)
        self.spent[place] += 1
        return begun

    def move_start(self, earlier: float) -> None:
        """The cycle's anchor has been found so much before the hop at which the cycle began."""
        cycle = self.course.cycle
        self.spent[cycle.start] += earlier
        self.starts[0] -= earlier
        if self.laps > 1 and self.usual[cycle[-1]]:  # the cycle that it has just learned from was that much shorter
            self.usual[cycle[-1]] = max(self.usual[cycle[-1]] - WEIGHT * earlier, SHORTEST_HOPS)

    def phase(self, scout: "Follower") -> float | None:
        """At the middle of the hop: the time since the cycle began, over that and the time until it ends.

        The ``scout`` follows the newest hops. If it is further on, it has seen the end or can tell it better.
        """
        cycle, place = self.course.cycle, self.place
        if place not in cycle:
            return None
        past = sum(self._without_pause(at, self.spent[at]) for at in range(cycle.start, place))
        past, left = max(0.0, past + self._without_pause(place, self.spent[place] - 0.5)), self._left()
        if scout.seen > self.seen and scout.place in cycle:
            ends = [scout.seen - 0.5 + scout._left(), *scout.starts[: scout.laps]]
            told = min((end - (self.seen - 0.5) for end in ends), key=lambda hops: abs(hops - left))
            left = max(told, 0.0) if abs(told - left) < PAUSE * self.period else left
        return past / (past + left) if past else 0.0

    def _left(self) -> float:
        usual = self.usual[self.place]
        later = sum(self.usual[self.place + 1 : self.course.cycle.stop])
        return max(usual - (self.spent[self.place] - 0.5), LEAST_LEFT * usual) + later

    def _without_pause(self, place: int, hops: float) -> float:
        usual = self.usual[place]
        return hops if hops <= usual else min(hops, usual + PAUSE * self.period * (usual > 0))

    def _next(self, place: int, step: int = 1) -> int:
        cycle = self.course.cycle
        return cycle[(place - cycle.start + step) % len(cycle)]

    def _is_ahead(self, place: int) -> bool:
        """Whether forwards is the shorter way round. Optional places do not count."""
        skipped, at = 0, self._next(self.place)
        while at != place:
            skipped, at = skipped + (self.usual[at] > 0), self._next(at)
        return not skipped or 2 * (skipped + 1) <= sum(self.usual[at] > 0 for at in self.course.cycle)

    def _enter(self, place: int) -> list[int]:
        """Come to a place otherwise than round the cycle. A cycle that is entered anywhere is cut in mid-place."""
        cycle = self.course.cycle
        is_cut = place in cycle and self.course.enters_anywhere
        passed = range(self.furthest + 1 if self.furthest >= 0 else place, place + 1)  # none before it was recognised
        begun = [at for at in passed if (not is_cut if at == place else at not in cycle and self.usual[at])]
        self.count += self.furthest < cycle.start and place in cycle and place == self._middle
        self.spent[place] = max(0.0, self.usual[place] - 1) / 2 if is_cut else 0.0
        self.place, self.furthest = place, max(place, self.furthest)
        return begun

    @property
    def _middle(self) -> int:
        return self.course.cycle[len(self.course.cycle) // 2]

    def _advance(self, place: int) -> list[int]:
        begun = []
        while self.place != place:
            self.place = at = self._next(self.place)
            if self.behind:
                self.behind -= 1
            else:
                if at == self.course.cycle.start:
                    self._come_round()
                self.count += at == self._middle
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

    def _come_round(self) -> None:
        """Learn from the cycle that ends, unless it is the bout's first, which is cut or begins from rest."""
        for at in self.course.cycle if self.laps else ():
            if usual := self.usual[at]:
                self.usual[at] = max(usual + WEIGHT * (self._without_pause(at, self.spent[at]) - usual), SHORTEST_HOPS)
        self.laps += 1
        self.starts = [self.seen - 1.0, *self.starts[:-1]]
