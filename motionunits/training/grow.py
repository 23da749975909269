"""Giving a trained model a larger dictionary, without changing the units that it has."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import reduce

import numpy as np

from motionunits.dictionary.dictionary import Dictionary
from motionunits.dictionary.editing import original_of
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
from motionunits.training.compose_network import with_boosted_copies
from motionunits.training.composition import TRUSTED_ACTIVITIES, composed, original_states, recorded_forms, smoothed
from motionunits.training.finish import finish
from motionunits.training.grow_front_end import front_end_for
from motionunits.training.ladder import report_gaps
from motionunits.training.training_set import TrainingSet

log = logging.getLogger(__name__)

_PRIOR_FRAMES = 60  # how many frames of its own a new state needs before they count as much as its donor
_SHIFT_FRAMES = 10  # and before it takes half of the step from its donor's mean to their own


def grow(model: Model, dictionary: Dictionary, examples: Extracted | None) -> Model:
    """``model`` under ``dictionary``. Units that it lacks are trained on ``examples``, and the others are kept.

    A new activity that has only trained units gets copies of them, which learn from any examples of it.
    """
    dictionary, originals, taught = composed(model, dictionary, _labelled_forms(dictionary, examples))
    inventory = Inventory(dictionary)
    origin = _origins(model, inventory, originals)
    copied, learning = (np.isin(inventory.units, list(units))[inventory.unit_of_state] for units in (originals, taught))
    needed = {slot.unit for form in dictionary.forms for slot in form.required}
    known = {*model.inventory.units, *originals}
    if examples is None and (lacking := [unit for unit in inventory.units if unit in needed - known]):
        remedy = "Give a corpus with a few labelled examples of them (--corpus), or use units that the model has."
        raise InputError(
            f"dictionary {dictionary.name}", f"the model has not been trained on {listing(lacking)}", remedy
        )
    grown = _carried_over(model, inventory, origin, copied)
    if copied.any():
        grown = replace(grown, gmm=_with_states(grown.gmm, copied, smoothed(model, origin[copied], learning[copied])))
    if (guessed := copied & ~learning).any():
        _report_copies(grown, originals.keys() - taught)
    new, shown = (origin < 0) | learning, None
    if examples is not None and new.any():
        raise_any(examples.problems)
        front_end = front_end_for(model, examples)
        shown, others = _divided(TrainingSet(examples, front_end.plain, Compiler(inventory, front_end.hop_s)), new)
        grown = _with_new_states(grown, new, learning, shown)
        grown = _familiar_with(grown, examples)
        if model.network:
            from motionunits.training.grow_network import grow_network  # imports torch

            grown = grow_network(grown, new & (grown.occupancy > 0), front_end, shown, others)
    elif examples is not None:
        labels = listing(dict.fromkeys(segment.label for segment in examples.corpus.segments)) or "it has no labels"
        log.warning(
            "The corpus is not used, since it shows no activity of the dictionary that is new to the model (%s). "
            "To learn more of a known activity, train again, or use 'motionunits adapt'.",
            labels,
        )
    if model.network and guessed.any():
        grown = with_boosted_copies(grown, guessed)
    unchanged = dictionary.to_dict() | {"name": ""} == model.dictionary.to_dict() | {"name": ""}
    return finish(grown, shown, taught=bool(copied.any()), change="" if unchanged and not shown else "grown")


def _familiar_with(model: Model, examples: Extracted) -> Model:
    """The movements of ``examples`` are no longer unlike any in training."""
    front_end, spec = model.front_end, model.front_end.spec
    if spec.norms is None:
        return model
    signals = (signal for _, signal in read_each(examples.corpus, spec, front_end.extractor.channels))
    norms = spec.norms.widened([w for signal in signals for w in windows_of(signal, front_end.extractor.channels)])
    return replace(model, front_end=replace(front_end, spec=replace(spec, norms=norms)))


def _labelled_forms(dictionary: Dictionary, examples: Extracted | None) -> set[str]:
    """The names of the forms that the labels allow. A label that is unknown is reported where it is trained on."""
    numbers: set[int] = set()
    for segment in examples.corpus.segments if examples else ():
        with suppress(InputError):
            numbers.update(dictionary.resolve(segment.label, segment.variant))
    return {dictionary.forms[number].name for number in numbers}


def _report_copies(model: Model, copies: set[str]) -> None:
    for form in model.dictionary.forms:
        if units := dict.fromkeys(original_of(slot.unit, form) for slot in form.body if slot.unit in copies):
            log.info(
                "'%s' gets smoothed copies of %s, which fewer than %d activities trained. Examples would sharpen them.",
                form.name,
                listing(units),
                TRUSTED_ACTIVITIES,
            )


def _with_states(gmm: Gmm, chosen: np.ndarray, others: Gmm) -> Gmm:
    """``gmm`` with the mixtures of ``others``, in order, in place of the ``chosen`` ones."""
    return gmm.joined(others).select(np.where(chosen, gmm.states + chosen.cumsum() - 1, np.arange(gmm.states)))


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


def _origins(model: Model, inventory: Inventory, originals: Mapping[str, str]) -> np.ndarray:
    """For each state, the model's trained state of the same name or of which it is to be a copy, or -1."""
    origin = np.full(inventory.size, -1)
    for unit in inventory.units:
        if (source := originals.get(unit, unit)) not in model.dictionary.units:
            continue
        old, new = model.inventory.states(source), inventory.states(unit)
        if len(old) != len(new):
            cause = f"'{source}' has {len(new)} states here, and {len(old)} in the model"
            raise InputError(f"dictionary {inventory.dictionary.name}", cause, "Keep its states, or train a new model.")
        origin[new] = np.where(model.occupancy[old] > 0, old, -1)
    return origin


def _carried_over(model: Model, inventory: Inventory, origin: np.ndarray, copied: np.ndarray) -> Model:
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
    recorded = {form.name for form in recorded_forms(model)}
    return replace(
        model,
        network=model.network and model.network.select(origin),
        # A companion knows whole activities, and abstains on a new one. A few examples would teach it too rash a rule.
        companion=model.companion and model.companion.select(np.where(copied, -1, origin)),
        dictionary=dictionary,
        gmm=gmm.joined(Gmm.flat(1, mean, variance)).select(origin % (gmm.states + 1)),
        stay=np.append(model.stay, np.median(model.stay))[origin],
        occupancy=np.append(model.occupancy, 0)[origin],
        successions=successions,
        pauses=None if model.pauses is None else np.pad(model.pauses, ((0, 0), (0, 1)))[:, kept],
        anchors=anchors,
        durations={name: cycle for name, cycle in model.durations.items() if name in unchanged},
        replay=_renumbered(model, dictionary, np.where(copied, -1, origin)),
        unrecorded=tuple(form.name for form in dictionary.forms if form.activity and form.name not in recorded),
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


def _with_new_states(model: Model, new: np.ndarray, copies: np.ndarray, data: TrainingSet) -> Model:
    """Align the examples with one Gaussian for each new state, and then give each the mixture of a donor, adapted.

    The ``copies`` among them align with their smoothed mixtures, so that they keep their meaning, and keep those too.
    """
    seeds, guesses = data.seeds(model.settings.seed)
    trainer = data.trainer(GmmSettings(gaussians=1, variance_floor=0.3), seeds.hints)
    seeded, stay = trainer.start(len(new), guesses)
    fresh = new & ~copies
    start = _with_states(model.gmm, fresh, seeded.select(np.flatnonzero(fresh))) if fresh.any() else model.gmm
    gmm, stay, counts = trainer.fit(start, np.where(fresh, stay, model.stay), ~fresh)
    aligned = data.aligned(replace(model, gmm=gmm, stay=stay))
    frames = [aligned.frames.values[aligned.rows[aligned.states == state]] for state in range(len(new))]
    old = np.flatnonzero(original_states(model) & ~new)
    donors = model.gmm.select(old) if len(old) else gmm
    mixtures = [
        _adapted(donors, frames[s]) if new[s] and len(frames[s]) else gmm.select(np.array([s])) for s in range(len(new))
    ]
    for state in np.flatnonzero(copies).tolist():
        mixtures[state] = _blended(mixtures[state], model.gmm.select(np.array([state])))
    gmm = reduce(Gmm.joined, mixtures)
    wholly_new = {f.name for f in model.dictionary.forms if new[model.inventory.chain(f.body)].all()}
    anchors = model.anchors | {name: anchor for name, anchor in seeds.anchors.items() if name in wholly_new}
    snapped = model.snapped | {name: units for name, units in seeds.snapped.items() if name in wholly_new}
    shown = data.forms
    grown = replace(
        model,
        gmm=gmm,
        stay=stay,
        occupancy=np.where(new & ~copies, counts.occupancy, model.occupancy),
        anchors=anchors,
        snapped=snapped,
        unrecorded=tuple(name for name in model.unrecorded if name not in shown),
    )
    report_gaps(grown, data.skipped, seeds)
    return grown


def _blended(adapted: Gmm, smooth: Gmm) -> Gmm:
    """One state, with half its weight where the examples are, and half for what they do not show."""
    both = adapted.joined(smooth)
    return replace(both, first=both.first[[0, -1]], weights=both.weights / 2)


def _adapted(donors: Gmm, frames: np.ndarray) -> Gmm:
    """The mixture that fits ``frames`` best, moved towards them.

    A few examples show where a state is, but not how wearers differ, and one Gaussian would lose to any mixture.
    """
    donor, count = donors.select(donors.scores(frames).sum(axis=0).argmax(keepdims=True)), len(frames)
    step = (frames.mean(axis=0) - donor.weights @ donor.means) * count / (count + _SHIFT_FRAMES)
    donor = replace(donor, means=donor.means + step)
    sums = donor.statistics(frames, np.arange(count), np.zeros(count), np.ones(count))
    return donor.updated(sums + donor.as_statistics(np.array([_PRIOR_FRAMES])), donor.variances.min(axis=0))
