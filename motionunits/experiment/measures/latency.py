"""A stream's final decisions, against their total delay."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from pydantic import PositiveFloat

from motionunits.decoding.live_search import delay_parts, lag_hops, wait_s
from motionunits.evaluation.changes import Changes
from motionunits.evaluation.metrics import classification, confusion_of
from motionunits.evaluation.scoring import follow_changes, score
from motionunits.experiment.trials.trial import Trial
from motionunits.options import Options


class Settings(Options):
    delays_s: tuple[PositiveFloat, ...] = (0.3, 0.5, 1, 2, 3, 5)  # one below the model's own delay is left out


def measure(trial: Trial, settings: Settings) -> dict[str, Any]:
    found, model = {}, trial.model(trial.fold.test[0])
    least_s = delay_parts(model, 0)["total"]
    for lag_s in (delay_s - least_s for delay_s in settings.delays_s if delay_s >= least_s):
        said, lag = trial.streamed(lag_s), lag_hops(model, lag_s)
        result = score(trial.test, said, dictionary=trial.dictionary, subjects=trial.fold.test, isolated=False)
        changes = follow_changes(trial.test, said, trial.dictionary, wait_s(model, lag))
        found[f"{delay_parts(model, lag)['total']:g} s"] = {
            "confusion": result["confusion"],
            "changes": asdict(changes),
        }
    return found


def summarise(folds: Sequence[dict[str, Any]]) -> dict[str, Any]:
    def figures(delay: str) -> dict[str, Any]:
        pooled = classification(sum((confusion_of(fold[delay]) for fold in folds), Counter()))
        changes = Changes.pooled(Changes(**fold[delay]["changes"]) for fold in folds)
        return {name: pooled[name] for name in ("accuracy", "macro_f1")} | changes.figures()

    return {"breakdown": {delay: figures(delay) for delay in folds[0]}}
