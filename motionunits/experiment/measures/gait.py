"""Whether the phases of a force-aligned gait are true to their names: their durations, and where the knee bends."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from motionunits.decoding.decoder import align
from motionunits.experiment.trials.trial import Trial
from motionunits.options import Options

PHASES = {"St": "stance", "Sw": "swing"}


class Settings(Options):
    activity: str = "walk"
    knee_channel: str
    flexion: Literal["peak", "trough"] = "peak"


def measure(trial: Trial, settings: Settings) -> dict[str, Any]:
    names = [s.recording for s in trial.test.segments if trial.dictionary.activity_of(s.label) == settings.activity]
    corpus = trial.test.select(recordings=names)
    alignment = align(trial.stages.mixtures, trial.extracted(trial.test))
    found: dict[str, list[float]] = {"stance": [], "swing": [], "flexion_in_swing": []}
    for name, recording in corpus.recordings.items():
        knee, phases = recording.load().select([settings.knee_channel]), alignment.tier("phase", name)
        for cycle in alignment.tier("cycle", name):
            angle = knee.cut(cycle.start_s, cycle.end_s).samples[:, 0]
            time = cycle.start_s + (angle.argmax() if settings.flexion == "peak" else angle.argmin()) / knee.rate_hz
            found["flexion_in_swing"].append(int(any(p.label == "Sw" and p.start_s <= time < p.end_s for p in phases)))
        for phase in phases:
            if phase.label in PHASES:
                found[PHASES[phase.label]].append(round(1000 * (phase.end_s - phase.start_s)))
    return found


def summarise(folds: Sequence[dict[str, Any]]) -> dict[str, Any]:
    pooled = {name: [value for fold in folds for value in fold[name]] for name in folds[0]}
    if not all(pooled.values()):
        return {}
    ranges = {
        f"{p}_ms": "{:.0f} ({:.0f}-{:.0f})".format(*np.percentile(pooled[p], [50, 5, 95])) for p in PHASES.values()
    }
    return ranges | {"cycles": len(pooled["flexion_in_swing"]), "flexion_in_swing": np.mean(pooled["flexion_in_swing"])}
