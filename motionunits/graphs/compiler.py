"""Compiling a dictionary into the graphs for alignment and decoding."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from motionunits.errors import InputError
from motionunits.graphs.fragments import EXIT, Fragment, build_fragment, count_arcs, count_states
from motionunits.graphs.inventory import Inventory
from motionunits.graphs.settings import DecodingSettings
from motionunits.hmm.graph import Graph
from motionunits.hmm.long_transcripts import Steps

MAX_STATES = 200_000
MAX_ARCS = 5_000_000
_BEAM = 2000.0  # see Search; far more than the penalties of one change of activity could give back


class Step(NamedTuple):
    """One activity of a transcript: any one of these forms."""

    forms: tuple[int, ...]
    optional: bool = False


Transcript = tuple[Step, ...]


@dataclass(frozen=True, eq=False)
class Compiled:
    """A graph, and for each of its states the form that it is in and the fields of ``fragments.State``."""

    graph: Graph
    form: np.ndarray
    order: np.ndarray
    slot: np.ndarray
    lap: np.ndarray
    turn: np.ndarray
    steps: Steps | None = None  # a transcript's graph has them

    def with_durations(self, stay: np.ndarray) -> "Compiled":
        return replace(self, graph=self.graph.with_durations(stay))


def loop_beam(bigram: np.ndarray) -> float:
    """How far behind the best a path may fall before it can be given up. ``bigram`` is activities by activities.

    The best path must be able to take over from it, so the beam grows with the changes of activity that may need. Where
    ``next`` offers no way back, an early activity can win at any later time, and no path is given up.
    """
    reached = steps = (bigram > 0) | np.eye(len(bigram), dtype=bool)
    for changes in range(1, len(bigram) + 1):
        if reached.all():
            return changes * _BEAM
        reached = reached.astype(np.float32) @ steps > 0
    return math.inf


class _Wiring:
    """Fragments between junctions. Junction ``j`` is the node ``~j`` until the number of states is known."""

    def __init__(self, junctions: int) -> None:
        self.junctions = junctions
        self.rows: list[tuple[float, ...]] = []
        self.arcs: list[tuple[int, int, float]] = []

    def add(self, form: int, fragment: Fragment, entry: int, weight: float, exit: int) -> None:
        base = len(self.rows)
        self.rows += [(form, *state) for state in fragment.states]
        self.arcs += [(~entry, base + to, weight + math.log(p)) for to, p in fragment.entries.items()]
        for state, row in enumerate(fragment.arcs, base):
            self.arcs += [(state, ~exit if to == EXIT else base + to, math.log(p)) for to, p in row.items()]
            if fragment.loops[state - base]:
                self.arcs.append((state, state, 0.0))

    def join(self, earlier: int, later: int, weight: float) -> None:
        self.arcs.append((~earlier, ~later, weight))

    def compile(self) -> Compiled:
        """Paths start at the first junction and end at the last."""
        size = len(self.rows)
        arcs = [(a if a >= 0 else size + ~a, b if b >= 0 else size + ~b, w) for a, b, w in self.arcs]
        start, final = np.full((2, size + self.junctions), -np.inf)
        start[size] = final[-1] = 0
        for a, b, weight in sorted(arc for arc in arcs if arc[0] >= size):
            start[b] = np.logaddexp(start[b], start[a] + weight)
        for a, b, weight in sorted((arc for arc in arcs if arc[1] >= size), key=lambda arc: -arc[1]):
            final[a] = np.logaddexp(final[a], final[b] + weight)
        form, emission, order, slot, lap, turn = np.array(self.rows).T
        graph = Graph.from_arcs(emission, arcs, start[:size], final[:size], self.junctions)
        return Compiled(graph, form.astype(int), order.astype(int), slot.astype(int), lap.astype(int), turn)


class Compiler:
    """Builds graphs whose self-loops are not yet weighted: see ``Compiled.with_durations``."""

    def __init__(self, inventory: Inventory, hop_s: float) -> None:
        self.inventory, self.hop_s = inventory, hop_s
        forms = inventory.dictionary.forms
        states = [count_states(form, inventory, hop_s) for form in forms]
        self._limit(sum(states), sum(map(count_arcs, forms, states)))
        self._fragments = [build_fragment(form, inventory, hop_s) for form in forms]
        self._sizes = [(len(fragment.states), fragment.arc_count) for fragment in self._fragments]
        self._sequences: dict[Transcript, Compiled] = {}

    def transcript(self, choices: Iterable[tuple[int, ...]]) -> Transcript:
        """A step for each choice of forms. Between and around several, the filler may come."""
        steps = [Step(forms) for forms in choices]
        if self.inventory.filler_form is None or len(steps) == 1:
            return tuple(steps)
        gap = Step((self.inventory.filler_form,), optional=True)
        return (gap, *(part for step in steps for part in (step, gap)))

    def sequence(self, transcript: Transcript) -> Compiled:
        """The graph of exactly these steps, in order."""
        if transcript not in self._sequences:
            self._limit_copies([(form, 1) for step in transcript for form in step.forms])
            wiring, starts = _Wiring(len(transcript) + 1), []
            for at, step in enumerate(transcript):
                starts.append(len(wiring.rows))
                taken = 0.5 if step.optional else 1.0
                for form in step.forms:
                    wiring.add(form, self._fragments[form], at, math.log(taken / len(step.forms)), at + 1)
                if step.optional:
                    wiring.join(at, at + 1, math.log(1 - taken))
            steps = Steps(np.array(starts), np.array([step.optional for step in transcript]))
            self._sequences[transcript] = replace(wiring.compile(), steps=steps)
        return self._sequences[transcript]

    def loop(
        self,
        forms: Sequence[int],
        bigram: np.ndarray,
        stay: np.ndarray,
        settings: DecodingSettings,
        log_prior: np.ndarray | None = None,
    ) -> Compiled:
        """The weighted graph of any activities in any order, which may end anywhere.

        ``bigram[0]`` is the distribution of the first activity, and ``bigram[a + 1]`` of the one after ``a``. Each
        row has its own copy of the filler, so that an activity is remembered across a pause. ``log_prior`` has, for
        each form, how much rarer its activity is than the commonest.
        """
        inventory = self.inventory
        rows, activities = bigram.shape
        done, paused, begin = 0, rows, 2 * rows  # the first junction of each kind
        wiring = _Wiring(begin + activities)
        gap = inventory.filler_form if settings.filler else None
        seconds = [
            max(entry.min_duration_s, settings.min_duration_s) for entry in inventory.dictionary.activities.values()
        ]
        frames = [max(1, math.ceil(min(time / self.hop_s, 1e9) - 1e-6)) for time in seconds]
        copies = [(form, frames[inventory.activity_of_form[form]]) for form in forms]
        self._limit_copies(copies if gap is None else [*copies, (gap, rows)])
        for activity, least in enumerate(frames):
            own = [form for form in forms if inventory.activity_of_form[form] == activity]
            for form in own:
                weight = -math.log(len(own)) - settings.insertion_penalty
                fragment = self._fragments[form].lasting(least, stay)
                wiring.add(form, fragment, begin + activity, weight, done + activity + 1)
        for row in range(rows):
            if gap is not None:
                wiring.add(gap, self._fragments[gap], done + row, -settings.filler_penalty, paused + row)
            for activity in np.flatnonzero(bigram[row]).tolist():
                weight = settings.bigram_scale * math.log(bigram[row, activity])
                if row != activity + 1 or not all(
                    self.open_ended(int(form)) for form in np.flatnonzero(inventory.activity_of_form == activity)
                ):
                    wiring.join(done + row, begin + activity, weight)
                if gap is not None:
                    wiring.join(paused + row, begin + activity, weight)
        compiled = wiring.compile().with_durations(stay)
        graph = compiled.graph
        into_filler = np.append(compiled.form == gap, np.zeros(wiring.junctions))[graph.target]
        biased = graph.weight + into_filler * settings.filler_bias * settings.acoustic_scale
        if log_prior is not None and settings.prior_scale:
            of_node = np.append(log_prior[compiled.form], np.zeros(wiring.junctions))
            biased = biased + of_node[graph.target] * settings.prior_scale * settings.acoustic_scale
        return replace(compiled, graph=replace(graph, weight=biased, final=np.zeros(graph.states)))

    def open_ended(self, number: int) -> bool:
        """Whether doing a form twice in a row is no different from doing it for longer."""
        form = self.inventory.dictionary.forms[number]
        return form.repeat[1] is None or len(self.inventory.chain(form.slots)) == 1 or not form.activity

    def _limit_copies(self, copies: Sequence[tuple[int, int]]) -> None:
        """Refuse a graph that holds so many copies of each of these forms."""
        self._limit(*(sum(self._sizes[form][kind] * count for form, count in copies) for kind in (0, 1)))

    def _limit(self, states: int, arcs: int) -> None:
        for count, most, what in ((states, MAX_STATES, "states"), (arcs, MAX_ARCS, "arcs")):
            if count > most:
                cause = f"the graph would have {count:,} {what}, over the limit of {most:,}"
                remedy = (
                    "Lower 'repeat', 'states' or 'min_duration_s', use fewer optional units, "
                    "or give a long transcript some times."
                )
                raise InputError(f"dictionary {self.inventory.dictionary.name}", cause, remedy)
