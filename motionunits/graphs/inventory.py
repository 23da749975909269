"""Numbering a dictionary's activities, units and tied states."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from motionunits.dictionary.dictionary import Dictionary
from motionunits.dictionary.editing import original_of
from motionunits.dictionary.forms import FILLER, Slot


class Grouped(NamedTuple):
    """Groups laid end to end, and where each begins. ``first`` ends with their total length."""

    members: np.ndarray
    first: np.ndarray


class Inventory:
    """Each unit has its own consecutive tied states, wherever it is used. The filler is the last activity."""

    def __init__(self, dictionary: Dictionary) -> None:
        self.dictionary = dictionary
        self.activities = [*dictionary.activities, FILLER]
        self.units = list(dictionary.units)
        self.unit_of_state = np.repeat(np.arange(len(self.units)), [dictionary.states(unit) for unit in self.units])
        self.number_of_activity = {name: number for number, name in enumerate(self.activities)}
        self.activity_of_form = np.array([self.number_of_activity[form.activity] for form in dictionary.forms])
        self.forms_of_activity: list[list[int]] = [[] for _ in self.activities]
        for form, activity in enumerate(self.activity_of_form.tolist()):
            self.forms_of_activity[activity].append(form)
        self.filler_form = len(dictionary.forms) - 1 if dictionary.filler else None
        self._states = {unit: np.flatnonzero(self.unit_of_state == i) for i, unit in enumerate(self.units)}

    @property
    def size(self) -> int:
        return len(self.unit_of_state)

    @property
    def state_names(self) -> list[str]:
        return [f"{unit}.{i + 1}" for unit, states in self._states.items() for i in range(len(states))]

    @cached_property
    def labels(self) -> list[str]:
        """What output calls each unit: an activity's copy of a unit goes by the original's name."""
        spelt = {slot.unit: original_of(slot.unit, form) for form in self.dictionary.forms for slot in form.body}
        return [spelt[unit] if spelt.get(unit) in self.dictionary.units else unit for unit in self.units]

    def states(self, unit: str) -> np.ndarray:
        return self._states[unit]

    def chain(self, slots: Iterable[Slot]) -> np.ndarray:
        """The tied states of ``slots`` in a row."""
        return np.concatenate([np.zeros(0, np.int64), *(self._states[slot.unit] for slot in slots)])

    @cached_property
    def body_states(self) -> np.ndarray:
        """How many states each form's body has."""
        return np.array([len(self.chain(form.body)) for form in self.dictionary.forms])

    @cached_property
    def uses(self) -> np.ndarray:
        """Forms by tied states: whether the form passes through the state."""
        uses = np.zeros((len(self.dictionary.forms), self.size), bool)
        for number, form in enumerate(self.dictionary.forms):
            uses[number, self.chain(form.slots)] = True
        return uses

    @cached_property
    def units_of_activities(self) -> Grouped:
        """The units of each activity, and last of the filler if there is one."""
        number, forms = {unit: at for at, unit in enumerate(self.units)}, self.dictionary.forms
        groups = [
            sorted({number[slot.unit] for form in numbers for slot in forms[form].slots})
            for numbers in self.forms_of_activity
            if numbers
        ]
        return Grouped(np.concatenate(groups), np.cumsum([0, *map(len, groups)]))

    @cached_property
    def states_of_activities(self) -> Grouped:
        """Likewise, their tied states."""
        groups = [np.flatnonzero(self.uses[numbers].any(axis=0)) for numbers in self.forms_of_activity if numbers]
        return Grouped(np.concatenate(groups), np.cumsum([0, *map(len, groups)]))

    @property
    def phase_of_state(self) -> np.ndarray:
        return np.array([self.dictionary.units[unit].phase for unit in self.units])[self.unit_of_state]
