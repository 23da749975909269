"""Spelling an activity from one example, as phone recognition spells a new word.

The example is decoded in a free loop over the trained units. The mixtures do that, since a network has learned the
order of the units in the activities that it knows.
"""

import logging
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from motionunits.corpus.corpus import Corpus, Segment
from motionunits.decoding.examples import stretches
from motionunits.dictionary.dictionary import Dictionary
from motionunits.errors import InputError, Problem, listing, raise_any, suggest
from motionunits.features.extraction import Extracted
from motionunits.hmm.graph import Graph
from motionunits.hmm.search import NoPathError, viterbi
from motionunits.model.model import Model
from motionunits.training.composition import original_states
from motionunits.training.grow_front_end import front_end_for

log = logging.getLogger(__name__)

_LONGEST_S = 120.0  # the cycles that are tried grow in number and in cost with the example


def with_spelt(model: Model, corpus: Corpus, name: str) -> Dictionary:
    """The model's dictionary with an entry for ``name``, from its first segment or from the only recording."""
    data = model.dictionary.to_dict()
    if not name or name in (*model.dictionary.activities, *model.dictionary.aliases):
        cause = f"the model already has the label '{name}'" if name else "the name is empty"
        raise InputError("--name", cause, "Give the new activity a name of its own.")
    if not corpus.segments and len(corpus.recordings) == 1:
        corpus = Corpus(corpus.recordings.values(), [Segment(next(iter(corpus.recordings)), None, None, name)])
    if name not in (labels := dict.fromkeys(segment.label for segment in corpus.segments)):
        remedy = suggest(name, labels) if labels else "Label one, or give a single signal file."
        raise InputError("example", f"no segment has the label '{name}'", remedy)
    data["activities"][name] = spelling(model, model.front_end.extract(model.corrected(corpus)), name)
    return Dictionary.from_dict(data)


def spelling(model: Model, extracted: Extracted, name: str) -> dict[str, Any]:
    """The entry that describes the first segment of ``name`` best, by the Bayesian information criterion."""
    problems: list[Problem] = list(extracted.problems)
    examples = [e for e in stretches(extracted, problems) if [segment.label for segment in e.segments] == [name]]
    if not examples:
        raise_any(problems)
        raise InputError("example", f"'{name}' is labelled by its order alone", "Give one of its segments times.")
    example = examples[0]
    if len(examples) > 1:
        log.info("Of %d examples, the first is spelt: %s.", len(examples), example.place)
    if (seconds := example.end_s - example.start_s) > _LONGEST_S:
        remedy = f"Cut out one performance or a few cycles, of at most {_LONGEST_S:g} s."
        raise InputError(example.place, f"the example lasts {seconds:.0f} s", remedy)
    frames = front_end_for(model, extracted).plain.frames(extracted)[example.sequence][example.start : example.stop]
    scores = model.gmm.scores(frames)
    cost = frames.shape[1] / 2 * np.log(max(len(frames), 2))  # of a unit in the entry: it sets each feature's mean
    try:
        units = _free_units(model, scores, cost)
    except NoPathError:
        raise InputError(example.place, "the example is shorter than any unit", "Give a whole performance.") from None

    def criterion(entry: dict[str, Any]) -> float:
        written = sum(len(entry.get(key, ())) for key in ("before", "units", "cycle", "after"))
        try:
            return viterbi(_graph(model, entry), scores)[1] - cost * written
        except NoPathError:
            return -np.inf

    entry = max([{"units": units}, *_cycles(units)], key=criterion)
    body = entry.get("units") or entry["cycle"]
    forms = model.dictionary.forms
    if same := [form.name for form in forms if form.activity and [slot.unit for slot in form.required] == body]:
        log.warning("'%s' is spelt as %s is. Only examples, given to 'grow', can tell them apart.", name, listing(same))
    return entry


def _free_units(model: Model, scores: np.ndarray, cost: float) -> list[str]:
    """The best sequence of any trained units, each at a ``cost``."""
    inventory, original = model.inventory, original_states(model)
    chains = [states for states in map(inventory.states, inventory.units) if original[states].all()]
    emission = np.concatenate(chains)
    size, lasts = len(emission), np.cumsum(list(map(len, chains))) - 1
    firsts = np.append(0, lasts[:-1] + 1)
    arcs = [(state, state, 0.0) for state in range(size)]
    arcs += [(state, size if state in lasts else state + 1, 0.0) for state in range(size)]
    arcs += [(size, int(first), -cost) for first in firsts]
    start, final = (np.where(np.isin(np.arange(size), ends), 0, -np.inf) for ends in (firsts, lasts))
    states = viterbi(Graph.from_arcs(emission, arcs, start, final, 1).with_durations(model.stay), scores)[0].states
    begun = states[np.isin(states, firsts) & (np.diff(states.astype(int), prepend=-1) != 0)]
    return [inventory.units[unit] for unit in inventory.unit_of_state[emission[begun]]]


def _cycles(units: Sequence[str]) -> Iterator[dict[str, Any]]:
    """An entry for each stretch from a unit to its next use, if ``units`` has room for two passes of that stretch."""
    laps = (units[at : units.index(unit, at + 1)] for at, unit in enumerate(units) if unit in units[at + 1 :])
    for lap in dict.fromkeys(map(tuple, laps)):
        inside = [at for at, unit in enumerate(units) if unit in lap]
        if len(lap) > 1 and len(inside) >= 2 * len(lap):
            first = lap.index(units[inside[0]])
            cycle = [*lap[first:], *lap[:first]]
            entry = {
                "before": units[: inside[0]],
                "cycle": cycle,
                "after": units[inside[-1] + 1 :],
                "exit": "anywhere" if units[inside[-1]] != cycle[-1] else "",
            }
            yield {key: value for key, value in entry.items() if value}


def _graph(model: Model, entry: dict[str, Any]) -> Graph:
    before, body, after = (
        [state for unit in units for state in model.inventory.states(unit)]
        for units in (entry.get("before", ()), entry.get("units") or entry["cycle"], entry.get("after", ()))
    )
    size, end = len(before + body + after), len(before + body)
    arcs = [(state, to, 0.0) for state in range(size) for to in (state, state + 1) if to < size]
    arcs += [(end - 1, len(before), 0.0)] * ("cycle" in entry)
    start, final = np.full((2, size), -np.inf)
    start[0] = final[-1] = 0
    if "exit" in entry and after:
        arcs += [(state, end, 0.0) for state in range(len(before), end - 1)]
    elif "exit" in entry:
        final[len(before) :] = 0
    return Graph.from_arcs(before + body + after, arcs, start, final).with_durations(model.stay)
