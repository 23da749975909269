"""How well simple classifiers tell the aligned states apart, one frame at a time, in a held-out subject."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np
from pydantic import PositiveInt
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.neighbors import KNeighborsClassifier, NearestCentroid

from motionunits.experiment.trials.trial import Trial
from motionunits.features.extraction import Extracted
from motionunits.options import Options
from motionunits.training.ladder import align_frames


class Settings(Options):
    frames: PositiveInt = 15_000  # drawn from the training subjects; a fifth as many are tested
    neighbours: PositiveInt = 5


def measure(trial: Trial, settings: Settings) -> dict[str, Any]:
    model, rng = trial.stages.mixtures, np.random.default_rng(0)

    def drawn(extracted: Extracted, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Frames from before any projection, which was itself learned to part the states."""
        aligned = align_frames(model, extracted)
        chosen = rng.permutation(len(aligned))[:count]
        frames = replace(model.front_end, projection=None).frames(extracted)
        return frames.values[aligned.rows[chosen]], aligned.states[chosen]

    train, test = (
        drawn(trial.stages.extracted, settings.frames),
        drawn(trial.extracted(trial.test), settings.frames // 5),
    )
    classifiers = {
        "lda": LinearDiscriminantAnalysis(solver="lsqr", shrinkage=1e-3),
        "knn": KNeighborsClassifier(settings.neighbours),
        "centroid": NearestCentroid(),
    }
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # about states with a single drawn frame
        return {name: float(classifier.fit(*train).score(*test)) for name, classifier in classifiers.items()}


def summarise(folds: Sequence[dict[str, Any]]) -> dict[str, Any]:
    return {f"separability_{name}": fmean(fold[name] for fold in folds) for name in folds[0]}
