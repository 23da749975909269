"""Giving a trained model a larger dictionary, without changing the units that it has."""

from copy import copy
from dataclasses import replace
from functools import reduce

import numpy as np

from motionunits.dictionary.dictionary import Dictionary
from motionunits.emissions.aligned import AlignedFrames
from motionunits.emissions.gmm import Gmm
from motionunits.emissions.settings import GmmSettings
from motionunits.errors import InputError, listing, raise_any
from motionunits.features.extraction import Extracted
from motionunits.features.status.recordings import windows_of
from motionunits.features.survey import read_each
from motionunits.graphs.compiler import Compiler
from motionunits.graphs.inventory import Inventory
from motionunits.model.model import NO_ANCHOR, Model
from motionunits.training.finish import finish
from motionunits.training.grow_front_end import front_end_for
from motionunits.training.ladder import report_gaps
from motionunits.training.training_set import TrainingSet

_PRIOR_FRAMES = 60  # how many frames of its own a new state needs before they count as much as its donor
_SHIFT_FRAMES = 10  # and before it takes half of the step from its donor's mean to their own


def grow(model: Model, dictionary: Dictionary, examples: Extracted | None) -> Model:
    """``model`` under ``dictionary``. Units that it lacks are trained on ``examples``, and the others are kept."""
    inventory = Inventory(dictionary)
    origin = _origins(model, inventory)
    new = origin < 0
    needed = {state for form in dictionary.forms for state in inventory.chain(form.required)}
    known = set(model.inventory.units)
    lacking = [unit for unit in inventory.units if unit not in known and needed.intersection(inventory.states(unit))]
    if lacking and examples is None:
        remedy = "Give a corpus with a few labelled examples of them (--corpus), or use units that the model has."
        raise InputError(
            f"dictionary {dictionary.name}", f"the model has not been trained on {listing(lacking)}", remedy
        )
    grown = _carried_over(model, inventory, origin)
    if examples is None or not new.any():
        unchanged = dictionary.to_dict() | {"name": ""} == model.dictionary.to_dict() | {"name": ""}
        return finish(grown, change="" if unchanged else "grown")
    raise_any(examples.problems)
    front_end = front_end_for(model, examples) if model.network else model.front_end
    shown, others = _divided(TrainingSet(examples, front_end.plain, Compiler(inventory, front_end.hop_s)), new)
    grown = _with_new_states(grown, new, shown)
    if model.network:
        from motionunits.training.grow_network import grow_network  # imports torch

        learned = new & (grown.occupancy > 0)
        grown = grown.taught_apart(lambda alone: grow_network(alone, learned, front_end, shown, others))
    return finish(_familiar_with(grown, examples), shown, change="grown")


def _familiar_with(model: Model, examples: Extracted) -> Model:
    """The movements of ``examples`` are no longer unlike any in training."""
    front_end, spec = model.front_end, model.front_end.spec
    if spec.norms is None:
        return model
    signals = (signal for _, signal in read_each(examples.corpus, spec, front_end.extractor.channels))
    norms = spec.norms.widened([w for signal in signals for w in windows_of(signal, front_end.extractor.channels)])
    return replace(model, front_end=replace(front_end, spec=replace(spec, norms=norms)))


def _renumbered(model: Model, dictionary: Dictionary, origin: np.ndarray) -> AlignedFrames | None:
    """What the model can replay of the forms and the states that it still has."""
    if model.replay is None:
        return None
    names, state = [form.name for form in dictionary.forms], np.full(model.inventory.size, -1)
    form = np.array([names.index(form.name) if form.name in names else -1 for form in model.dictionary.forms])
    state[origin[origin >= 0]] = np.flatnonzero(origin >= 0)
    replay = replace(model.replay, states=state[model.replay.states], activities=form[model.replay.activities])
    kept = np.flatnonzero((replay.states >= 0) & (replay.activities >= 0))
    return replay.part(kept) if len(kept) else None


def _origins(model: Model, inventory: Inventory) -> np.ndarray:
    """For each state, the model's trained state of the same name, or -1."""
    origin = np.full(inventory.size, -1)
    for unit in set(inventory.units) & set(model.inventory.units):
        old, new = model.inventory.states(unit), inventory.states(unit)
        if len(old) != len(new):
            cause = f"'{unit}' has {len(new)} states here, and {len(old)} in the model"
            raise InputError(f"dictionary {inventory.dictionary.name}", cause, "Keep its states, or train a new model.")
        origin[new] = np.where(model.occupancy[old] > 0, old, -1)
    return origin


def _carried_over(model: Model, inventory: Inventory, origin: np.ndarray) -> Model:
    """The model's parameters in the new numbering. A new state starts as one Gaussian over all the training data."""
    dictionary, gmm = inventory.dictionary, model.gmm
    shares = gmm.weights * model.occupancy[gmm.state_of]
    mean = np.average(gmm.means, axis=0, weights=shares)
    variance = np.average(gmm.variances + (gmm.means - mean) ** 2, axis=0, weights=shares)
    before = list(model.dictionary.activities)
    kept = np.array([before.index(name) if name in before else len(before) for name in dictionary.activities])
    successions = np.pad(model.successions, (0, 1))[np.ix_(np.append(0, kept + 1), kept)]
    unnamed = {slot.unit for f in model.dictionary.forms if model.anchors.get(f.name) == NO_ANCHOR for slot in f.body}
    anchors = {
        form.name: model.anchors.get(form.name, NO_ANCHOR if unnamed & {s.unit for s in form.body} else "trained units")
        for form in dictionary.forms
        if form.cyclic
    }
    bodies = {form.name: form.required for form in model.dictionary.forms}
    unchanged = {form.name for form in dictionary.forms if form.cyclic and bodies.get(form.name) == form.required}
    return replace(
        model.with_networks(lambda network: network.select(origin)),
        dictionary=dictionary,
        gmm=gmm.joined(Gmm.flat(1, mean, variance)).select(origin % (gmm.states + 1)),
        stay=np.append(model.stay, np.median(model.stay))[origin],
        occupancy=np.append(model.occupancy, 0)[origin],
        successions=successions,
        anchors=anchors,
        durations={name: own for name, own in model.durations.items() if name in unchanged},
        replay=_renumbered(model, dictionary, origin),
    )


def _divided(data: TrainingSet, new: np.ndarray) -> tuple[TrainingSet, TrainingSet]:
    """The examples that can pass through a new state, and the others."""
    shown, others = copy(data), copy(data)
    shown.examples, others.examples = [], []
    for example in data.examples:
        states = data.compiler.sequence(example.transcript).graph.emission
        (shown if new[states].any() else others).examples.append(example)
    if not shown.examples:
        inventory = data.compiler.inventory
        units = dict.fromkeys(inventory.units[unit] for unit in inventory.unit_of_state[new])
        raise InputError("corpus", f"no segment has an activity that uses {listing(units)}", "Label a few that do.")
    return shown, others


def _with_new_states(model: Model, new: np.ndarray, data: TrainingSet) -> Model:
    """Align the examples with one Gaussian for each new state, and then give each the mixture of a donor, adapted."""
    seeds, guesses = data.seeds(model.settings.seed)
    trainer = data.trainer(GmmSettings(gaussians=1, variance_floor=0.3), seeds.hints)
    seeded, stay = trainer.start(len(new), guesses)
    spliced = np.arange(len(new)) + new * len(new)  # picks the model's own states, or else those joined after them
    gmm, stay, counts = trainer.fit(model.gmm.joined(seeded).select(spliced), np.where(new, stay, model.stay), ~new)
    aligned = data.aligned(replace(model, gmm=gmm, stay=stay))
    frames = [aligned.frames.values[aligned.rows[aligned.states == state]] for state in range(len(new))]
    donors = model.gmm.select(np.flatnonzero(~new)) if not new.all() else gmm
    own = [
        _adapted(donors, frames[s]) if new[s] and len(frames[s]) else gmm.select(np.array([s])) for s in range(len(new))
    ]
    gmm = reduce(Gmm.joined, own)
    wholly_new = {f.name for f in model.dictionary.forms if new[model.inventory.chain(f.body)].all()}
    anchors = model.anchors | {name: anchor for name, anchor in seeds.anchors.items() if name in wholly_new}
    snapped = model.snapped | {name: units for name, units in seeds.snapped.items() if name in wholly_new}
    grown = replace(
        model,
        gmm=gmm,
        stay=stay,
        occupancy=np.where(new, counts.occupancy, model.occupancy),
        anchors=anchors,
        snapped=snapped,
    )
    report_gaps(grown, data.skipped, seeds)
    return grown


def _adapted(donors: Gmm, frames: np.ndarray) -> Gmm:
    """The mixture that fits ``frames`` best, moved towards them.

    A few examples show where a state is, but not how wearers differ, and one Gaussian would lose to any mixture.
    """
    donor, count = donors.select(donors.scores(frames).sum(axis=0).argmax(keepdims=True)), len(frames)
    step = (frames.mean(axis=0) - donor.weights @ donor.means) * count / (count + _SHIFT_FRAMES)
    donor = replace(donor, means=donor.means + step)
    sums = donor.statistics(frames, np.arange(count), np.zeros(count), np.ones(count))
    return donor.updated(sums + donor.as_statistics(np.array([_PRIOR_FRAMES])), donor.variances.min(axis=0))
