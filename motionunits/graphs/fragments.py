"""One form of an activity as states and arcs, ready to be wired into a graph."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from motionunits.dictionary.forms import Form, Slot
from motionunits.graphs.inventory import Inventory

EXIT = -1
STOP = 0.1  # the probability of leaving a cycle at a place where that is allowed
_ENDLESS = 1e9  # frames: more than any graph may have, and still a small integer


def least_frames(seconds: float, hop_s: float) -> int:
    """The frames of a least duration. The margin keeps a whole number of hops from being rounded up."""
    return max(1, math.ceil(min(seconds / hop_s, _ENDLESS) - 1e-6))


class State(NamedTuple):
    """What a state of a graph stands for."""

    emission: int
    order: int  # its place in the fragment; only a cycle leads back to an earlier place
    slot: int  # tells neighbouring uses of one unit apart
    lap: int  # which unrolled copy of the cycle it is in, or -1
    progress: float  # how far through the cycle it is, from 0 up to 1


@dataclass
class Fragment:
    """``entries`` and each row of ``arcs`` are distributions over states and ``EXIT``. Self-loops are in ``loops``."""

    states: list[State]
    entries: dict[int, float]
    arcs: list[dict[int, float]]
    loops: list[bool]

    @property
    def arc_count(self) -> int:
        return len(self.entries) + sum(map(len, self.arcs)) + len(self.loops)

    def lasting(self, frames: int, stay: np.ndarray) -> "Fragment":
        """The same paths, without those shorter than ``frames``: one copy of the states for each frame of age.

        Staying in a state leads to its next copy, with the probability ``stay`` of the self-loop that it stands for.
        """
        size = len(self.states)
        arcs: list[dict[int, float]] = []
        for age in range(1, frames):
            for state, row in enumerate(self.arcs):
                onward = {to: p for to, p in row.items() if to != EXIT}
                if self.loops[state]:
                    loop = float(stay[self.states[state].emission])
                    onward = {state: loop} | {to: (1 - loop) * p for to, p in onward.items()}
                arcs.append({age * size + to: p for to, p in onward.items()})
        last = len(arcs)
        arcs += [{to if to == EXIT else last + to: p for to, p in row.items()} for row in self.arcs]
        return Fragment(self.states * max(frames, 1), self.entries, arcs, [False] * last + self.loops)


class _Builder:
    """Builds with empty nodes (numbered below ``EXIT``) wherever paths part or meet, and then removes them."""

    def __init__(self, inventory: Inventory, hop_s: float) -> None:
        self.inventory, self.hop_s = inventory, hop_s
        self.states: list[State] = []
        self.loops: list[bool] = []
        self.arcs: dict[int, dict[int, float]] = defaultdict(dict)
        self.empty_nodes = 0

    def empty(self) -> int:
        self.empty_nodes += 1
        return EXIT - self.empty_nodes

    def sequence(self, node: int, slots: Iterable[Slot], lap: int = -1, cycle_states: int = 1) -> int:
        """Append ``slots`` to the empty ``node``, and return the empty node after them."""
        passed = 0
        for slot in slots:
            after, first = self.empty(), len(self.states)
            self.arcs[node] = {first: 0.5, after: 0.5} if slot.optional else {first: 1.0}
            emissions = self.inventory.states(slot.unit)
            shortest = least_frames(self.inventory.dictionary.min_duration_s(slot.unit), self.hop_s)
            for i, emission in enumerate(emissions):
                copies = max(1, (shortest + i) // len(emissions))  # a minimum duration is a row of tied copies
                for copy in range(copies):
                    order = len(self.states)
                    self.arcs[order] = {order + 1: 1.0}
                    self.states.append(State(int(emission), order, first, lap, passed / cycle_states))
                    self.loops.append(copy == copies - 1)
                passed += 1
            self.arcs[len(self.states) - 1] = {after: 1.0}
            node = after
        return node

    def cycle(self, node: int, form: Form) -> int:
        least, most = form.repeat
        done, size = self.empty(), len(self.inventory.chain(form.body))
        for lap in range(most or least):
            start, first = self.empty(), len(self.states)
            end = self.sequence(start, form.body, lap, size)
            inside = range(first, len(self.states))
            anywhere = lap == 0 and form.enter_anywhere
            self.arcs[node] |= dict.fromkeys(inside, 1 / len(inside)) if anywhere else {start: self.rest(node)}
            if lap + 1 >= least:
                self.arcs[end] = {done: 1.0 if lap + 1 == most else STOP}
                for state in inside[:-1] if form.exit_anywhere else ():
                    self.arcs[state] = {to: (1 - STOP) * p for to, p in self.arcs[state].items()} | {done: STOP}
            node = end
        if most is None:
            self.arcs[node][start] = self.rest(node)
        return done

    def rest(self, node: int) -> float:
        return 1 - sum(self.arcs[node].values())

    def reach(self, node: int) -> dict[int, float]:
        """Where the arcs out of ``node`` end once they have passed all empty nodes."""
        found: dict[int, float] = defaultdict(float)
        waiting = list(self.arcs[node].items())
        while waiting:
            to, p = waiting.pop()
            if to >= EXIT:
                found[to] += p
            else:
                waiting += [(beyond, p * q) for beyond, q in self.arcs[to].items()]
        return dict(sorted(found.items()))


def build_fragment(form: Form, inventory: Inventory, hop_s: float) -> Fragment:
    builder = _Builder(inventory, hop_s)
    entry = builder.empty()
    node = builder.sequence(entry, form.before)
    node = builder.cycle(node, form) if form.cyclic else builder.sequence(node, form.body)
    builder.arcs[builder.sequence(node, form.after)] = {EXIT: 1.0}
    arcs = [builder.reach(state) for state in range(len(builder.states))]
    return Fragment(builder.states, builder.reach(entry), arcs, builder.loops)


def count_arcs(form: Form, states: int) -> int:
    """About the most arcs that ``form``'s fragment can have: a state may lead past every optional unit."""
    return states * (3 + sum(slot.optional for slot in form.slots))


def count_states(form: Form, inventory: Inventory, hop_s: float) -> int:
    """An upper bound on the states of ``form``'s fragment, without building it."""
    dictionary = inventory.dictionary

    def size(slots: Iterable[Slot]) -> int:
        return sum(
            max(dictionary.states(s.unit), least_frames(dictionary.min_duration_s(s.unit), hop_s)) for s in slots
        )

    return size(form.before + form.after) + size(form.body) * (form.repeat[1] or form.repeat[0])
