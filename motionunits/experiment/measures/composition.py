"""The recall of an activity that training never saw, or saw a few times, when it is composed of others' units.

Beside it stands the same base model grown with units of that activity's own, from the same examples.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import NonNegativeInt

from motionunits.decoding.decoder import decode
from motionunits.dictionary.dictionary import Dictionary
from motionunits.dictionary.topologies import derive
from motionunits.experiment.trials.trial import Trial
from motionunits.model.model import Model
from motionunits.model.settings import changed
from motionunits.options import Options
from motionunits.training.fit import fit
from motionunits.training.training_set import TrainingSet


class Settings(Options):
    activity: str
    examples: tuple[NonNegativeInt, ...] = (0, 1, 5)


def measure(trial: Trial, settings: Settings) -> dict[str, Any]:
    whole, given = trial.stages.extracted, changed(trial.stages.settings, {"search": False})
    activity, shared, corpus = settings.activity, trial.dictionary, whole.corpus
    shared.resolve(activity, place="measures.composition.activity")
    own = [segment.recording for segment in corpus.segments if shared.activity_of(segment.label) == activity]
    others = corpus.recordings.keys() - set(own)
    own = np.random.default_rng(given.seed).permutation(own).tolist()
    base = fit(whole.of(corpus.select(recordings=others)), shared, given, "gmm")
    data = shared.to_dict()
    data["activities"][activity] = derive(shared, "partition").to_dict()["activities"][activity]
    unshared = Dictionary.from_dict(data)
    truth = {segment.recording: shared.activity_of(segment.label) for segment in trial.test.segments}

    def counts(model: Model) -> list[int]:
        """Segments of the activity that were found, others that were taken for it, and how many it has."""
        said = decode(model, trial.extracted(trial.test), isolated=True, detailed=False)
        hits = [truth[interval.recording] == activity for interval in said if interval.label == activity]
        return [sum(hits), len(hits) - sum(hits), list(truth.values()).count(activity)]

    found = {}
    for count in settings.examples:
        if not count:
            found["shared_0"] = counts(base)
            continue
        extracted = whole.of(corpus.select(recordings=[*others, *own[:count]]))
        training = TrainingSet(extracted, base.front_end, base.compiler)
        shown = [example for example in training.examples if example.recording not in others]
        training.examples += shown * (len(own) // len(shown) - 1)  # to weigh as much as any other activity
        more = given.gmm.model_copy(update={"gaussians": 1, "iterations": 2})
        gmm, stay, _ = training.trainer(more).fit(base.gmm, base.stay)
        found[f"shared_{count}"] = counts(replace(base, gmm=gmm, stay=stay))
        found[f"unshared_{count}"] = counts(fit(extracted, unshared, given, start=base))
    return found


def summarise(folds: Sequence[dict[str, Any]]) -> dict[str, Any]:
    pooled = {name: np.sum([fold[name] for fold in folds], axis=0).tolist() for name in folds[0]}
    return {name: f"{100 * hits / max(total, 1):.1f} ({false})" for name, (hits, false, total) in pooled.items()}
