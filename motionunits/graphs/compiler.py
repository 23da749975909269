"""Compiling a dictionary into the graphs for alignment and decoding."""

import math
from bisect import bisect_left
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from motionunits.errors import InputError, listing
from motionunits.graphs.fragments import EXIT, Fragment, build_fragment, count_arcs, count_states, least_frames
from motionunits.graphs.inventory import Inventory
from motionunits.graphs.settings import DecodingSettings
from motionunits.graphs.successions import FEW, Span, halves, pause_weights, spans
from motionunits.hmm.graph import Graph
from motionunits.hmm.long_transcripts import Steps
from motionunits.hmm.shortlist import Shortlister

MAX_STATES = 500_000
MAX_ARCS = 5_000_000
_LEAST_SHARING = 3  # states for each merged one, below which the bound costs about what it saves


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
    progress: np.ndarray
    steps: Steps | None = None  # a transcript's graph has them

    def with_durations(self, stay: np.ndarray) -> "Compiled":
        return replace(self, graph=self.graph.with_durations(stay))

    @cached_property
    def shortlister(self) -> Shortlister | None:
        """For a choice among many forms that have units in common. Any other graph is searched whole.

        A unit is merged only with its uses at the same place in other forms, so the bound knows how long a word can be.
        """
        if len(np.unique(self.form)) <= FEW * (np.count_nonzero(~self.steps.optional) if self.steps else 1):
            return None
        emission = self.graph.emission.astype(np.int64)
        units = np.cumsum(np.diff(self.slot, prepend=0) != 0)
        place = units - np.maximum.accumulate(np.where(self.order == 0, units, 0))  # of the unit in its form
        merged, alike = np.unique(place * (emission.max() + 1) + emission, return_inverse=True)
        return Shortlister(self.graph, alike) if _LEAST_SHARING * len(merged) <= len(alike) else None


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
        form, emission, order, slot, lap, progress = np.array(self.rows).T
        graph = Graph.from_arcs(emission, arcs, start[:size], final[:size], self.junctions)
        return Compiled(graph, form.astype(int), order.astype(int), slot.astype(int), lap.astype(int), progress)


class Compiler:
    """Builds graphs whose self-loops are not yet weighted: see ``Compiled.with_durations``."""

    def __init__(self, inventory: Inventory, hop_s: float) -> None:
        self.inventory, self.hop_s = inventory, hop_s
        forms = inventory.dictionary.forms
        states = [count_states(form, inventory, hop_s) for form in forms]
        self._refuse(_excess(sum(states), sum(map(count_arcs, forms, states))))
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
            self._refuse(_excess(*self._size([(form, 1) for step in transcript for form in step.forms])))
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
        pauses: np.ndarray | None = None,
    ) -> Compiled:
        """The weighted graph of any activities in any order, which may end anywhere.

        ``bigram[0]`` is the distribution of the first activity, and ``bigram[a + 1]`` of the one after ``a``. Each
        row has its own copy of the filler, so that an activity is remembered across a pause. ``log_prior`` has, for
        each form, how much rarer its activity is than the commonest. ``pauses`` are those of ``Model``.
        """
        inventory = self.inventory
        rows, activities = bigram.shape
        gap = inventory.filler_form if settings.filler else None
        done, paused = 0, rows  # the first junction of each kind
        beside = settings.pause_scale * pause_weights(np.zeros((3, activities)) if pauses is None else pauses)
        # At a higher cost, a bout of a few frames would be slipped in between.
        pause_before, pause_after = np.maximum(beside, min(0, -settings.insertion_penalty))
        onward = []  # the junction, the span of activities that it leads to, and their probability
        for row, after in enumerate(bigram):
            at_once = after.copy()
            if row and all(map(self.open_ended, inventory.forms_of_activity[row - 1])):
                at_once[row - 1] = 0
            onward += [(done + row, *way) for way in spans(at_once)]
            onward += [(paused + row, *way) for way in spans(after)] if gap is not None else []
            self._refuse(_excess(0, len(onward)))
        begin = _span_junctions({span for _, span, _ in onward}, activities, 2 * rows)
        wiring, wanted = _Wiring(2 * rows + len(begin)), set(forms)
        for activity, least in enumerate(self.least_bout_frames(settings, forms)):
            variants = [form for form in inventory.forms_of_activity[activity] if form in wanted]
            for form in variants:
                weight = -math.log(len(variants)) - settings.insertion_penalty
                fragment = self._fragments[form].lasting(least, stay)
                wiring.add(form, fragment, begin[activity, activity + 1], weight, done + activity + 1)
        if gap is not None:
            for row, weight in enumerate([0.0, *pause_after]):
                wiring.add(gap, self._fragments[gap], done + row, weight - settings.filler_penalty, paused + row)
        for junction, span, probability in onward:
            weight = settings.bigram_scale * math.log(probability)
            wiring.join(junction, begin[span], weight + pause_before[span[0]] * (junction >= paused))
        for span, junction in begin.items():
            for part in _parts(span, begin):
                wiring.join(junction, begin[part], 0.0)
        compiled = wiring.compile().with_durations(stay)
        graph = compiled.graph
        into_filler = np.append(compiled.form == gap, np.zeros(wiring.junctions))[graph.target]
        biased = graph.weight + into_filler * settings.filler_bias * settings.acoustic_scale
        if log_prior is not None and settings.prior_scale:
            of_node = np.append(log_prior[compiled.form], np.zeros(wiring.junctions))
            biased = biased + of_node[graph.target] * settings.prior_scale * settings.acoustic_scale
        return replace(compiled, graph=replace(graph, weight=biased, final=np.zeros(graph.states)))

    def least_bout_frames(self, settings: DecodingSettings, forms: Sequence[int] | None = None) -> list[int]:
        """The frames of each activity's shortest bout. It refuses those that would make ``loop`` too large.

        It needs no trained model. By default it counts every form of an activity.
        """
        inventory, dictionary = self.inventory, self.inventory.dictionary
        forms = [n for n, form in enumerate(dictionary.forms) if form.activity] if forms is None else forms
        seconds = {name: max(a.min_duration_s, settings.min_duration_s) for name, a in dictionary.activities.items()}
        frames = [least_frames(time_s, self.hop_s) for time_s in seconds.values()]
        gap = inventory.filler_form if settings.filler else None

        def excess(most_frames: int) -> str | None:
            copies = [(form, min(frames[inventory.activity_of_form[form]], most_frames)) for form in forms]
            return _excess(*self._size(copies if gap is None else [*copies, (gap, len(frames) + 1)]))

        if not (cause := excess(max(frames))):
            return frames
        self._refuse(excess(1))  # no duration is to blame
        fitting = bisect_left(range(max(frames)), True, lo=1, key=lambda most: bool(excess(most))) - 1
        places = ["settings decoding.min_duration_s"] * (least_frames(settings.min_duration_s, self.hop_s) > fitting)
        if named := [
            n for n, a in dictionary.activities.items() if least_frames(a.min_duration_s, self.hop_s) > fitting
        ]:
            places.append(f"dictionary {dictionary.name}, min_duration_s of {listing(named)}")
        raise InputError(
            ", and ".join(places),
            f"a bout of at least {max(seconds.values()):g} s needs its states once for each frame, so {cause}",
            f"Lower it to {math.floor(fitting * self.hop_s * 1000) / 1000:g} s or less, or train with a longer "
            "features.hop_s.",
        )

    def open_ended(self, number: int) -> bool:
        """Whether doing a form twice in a row is no different from doing it for longer."""
        form = self.inventory.dictionary.forms[number]
        return form.repeat[1] is None or len(self.inventory.chain(form.slots)) == 1 or not form.activity

    def _size(self, copies: Sequence[tuple[int, int]]) -> list[int]:
        """The states and the arcs of a graph that holds so many copies of each of these forms."""
        return [sum(self._sizes[form][kind] * count for form, count in copies) for kind in (0, 1)]

    def _refuse(self, cause: str | None) -> None:
        if cause:
            remedy = (
                "Lower 'repeat', 'states' or 'min_duration_s', use fewer optional units, "
                "or give a long transcript some times."
            )
            raise InputError(f"dictionary {self.inventory.dictionary.name}", cause, remedy)


def _span_junctions(used: set[Span], activities: int, first: int) -> dict[Span, int]:
    """A junction for each span that is ``used``, and for each activity. A span comes before its parts."""
    ordered = sorted(used | {(at, at + 1) for at in range(activities)}, key=lambda span: (span[0] - span[1], span))
    return {span: number for number, span in enumerate(ordered, first)}


def _parts(span: Span, known: Container[Span]) -> Iterator[Span]:
    """The widest ``known`` spans that ``span`` is made of."""
    for half in halves(span) if span[1] - span[0] > 1 else ():
        yield from [half] if half in known else _parts(half, known)


def _excess(states: int, arcs: int) -> str | None:
    """In words, the limit that a graph of this size is over."""
    for count, most, what in ((states, MAX_STATES, "states"), (arcs, MAX_ARCS, "arcs")):
        if count > most:
            return f"the graph would have {count:,} {what}, over the limit of {most:,}"
    return None
