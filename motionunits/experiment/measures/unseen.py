"""Accuracy on the activities that no training subject did, beside that on the others."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from motionunits.errors import InputError
from motionunits.evaluation.metrics import confusion_of
from motionunits.evaluation.scoring import score
from motionunits.experiment.trials.trial import Trial
from motionunits.options import Options


class Settings(Options):
    """The measure has no options."""


def measure(trial: Trial, settings: Settings) -> dict[str, Any]:
    dictionary, counts = trial.dictionary, {}
    seen = {dictionary.activity_of(segment.label) for segment in trial.train.segments}
    for subject in trial.fold.test:
        result = score(trial.test, trial.hypothesis, dictionary=dictionary, subjects=[subject], isolated=trial.isolated)
        if result["accuracy"] is None:
            cause = f"the labels of {subject} give only an order, so no accuracy can be measured"
            raise InputError("measures.unseen", cause, "Give the labels times, or remove the measure.")
        tally = counts[subject] = {"seen": 0, "seen_right": 0, "unseen": 0, "unseen_right": 0}
        for (truth, said), amount in confusion_of(result).items():
            kind = "seen" if truth in seen else "unseen"
            tally[kind] += amount
            tally[f"{kind}_right"] += amount * (truth == said)
    return counts


def summarise(folds: Sequence[dict[str, Any]]) -> dict[str, Any]:
    subjects = {subject: tally for fold in folds for subject, tally in fold.items()}
    return _figures(subjects.values()) | {"breakdown": {name: _figures([tally]) for name, tally in subjects.items()}}


def _figures(tallies: Iterable[dict[str, int]]) -> dict[str, Any]:
    total: Counter[str] = sum(map(Counter, tallies), Counter())
    shares = {kind: total[f"{kind}_right"] / total[kind] if total[kind] else None for kind in ("seen", "unseen")}
    return {
        **{f"{kind}_label_accuracy": share for kind, share in shares.items()},
        "unseen_correct": f"{total['unseen_right']:.0f}/{total['unseen']:.0f}",
    }
