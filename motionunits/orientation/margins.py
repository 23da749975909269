"""How much evidence a turn needs: more than held-out subjects show for a turn that they do not have."""

from collections.abc import Sequence

import numpy as np

from motionunits.orientation.evidence import FEWEST_WINDOWS, Evidence
from motionunits.orientation.model import EFFECTIVE_COUNTS
from motionunits.signals.turns import AS_TRAINED, MATRICES

_LEAST = np.maximum(15, 0.25 * EFFECTIVE_COUNTS)
FOR_TRAINING_SUBJECTS = np.maximum(40, 0.4 * EFFECTIVE_COUNTS)
UNVALIDATED = np.maximum(40, 1.5 * EFFECTIVE_COUNTS)  # where too few subjects can be held out
_RUNS = FEWEST_WINDOWS * 2 ** np.arange(7)  # windows
_MOST_RUNS = 40  # of one length, for one subject
_NEARLY = 0.75  # a run stands for the effective counts of which it has this share


def false_gains(evidence: Evidence, turn: int) -> np.ndarray:
    """At each effective count, the most by which a wrong turn beats the true ``turn`` in a run that has that count."""
    count = len(evidence.vectors)
    evidence.score(np.arange(count))
    is_wrong = np.arange(len(MATRICES)) != turn
    gains = np.zeros(len(EFFECTIVE_COUNTS))
    for length in np.unique(np.minimum(_RUNS, count)):
        runs = min(_MOST_RUNS, 2 * count // length - 1)
        for start in np.linspace(0, count - length, runs).astype(int):
            totals, effective_count = evidence.totals(np.arange(start, start + length))
            covered = effective_count >= _NEARLY * EFFECTIVE_COUNTS
            covered[0] = True
            gains[covered] = np.maximum(gains[covered], totals[is_wrong].max() - totals[turn])
    return gains


def is_ruled_out(turn: int, subjects: Sequence[Evidence]) -> bool:
    """Whether most subjects clearly do not have this turn. Where both wrists are common, a mirror image suits all."""
    excesses = []
    for evidence in subjects:
        totals, effective_count = evidence.totals(evidence.pooled)
        excesses.append(
            totals[AS_TRAINED] - totals[turn] - np.interp(effective_count, EFFECTIVE_COUNTS, FOR_TRAINING_SUBJECTS)
        )
    return bool(np.median(excesses) > 0)


def for_new_wearers(gains: Sequence[np.ndarray]) -> np.ndarray:
    """Margins from the false gains of each training subject, once corrected."""
    return _above(gains, share=0.9, safety=1.25)


def for_training_recordings(gains: Sequence[np.ndarray]) -> np.ndarray:
    """Margins from the false gains of the other subjects, of whom a few may have turned recordings too."""
    return _above(gains, share=0.75, safety=2.5)


def _above(gains: Sequence[np.ndarray], share: float, safety: float) -> np.ndarray:
    return np.maximum(_LEAST, safety * np.quantile(gains, share, axis=0, method="higher")).astype(np.float32)
