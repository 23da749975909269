"""Learning from held-out subjects what a confidence is worth, and how well a recording should fit."""

from collections.abc import Mapping, Sequence

import numpy as np

from motionunits.alignments.interval import Interval
from motionunits.decoding.confidence import bout_evidence, misfit
from motionunits.features.rows import slices_of
from motionunits.graphs.settings import DecodingSettings
from motionunits.model.validation import Calibration, Mode
from motionunits.training.held_out import HeldOut

_OVERLAP = 0.5  # as in scoring
_FEWEST_BOUTS = 20
_RIDGE = 2.0
_USUAL_WEIGHTS = np.array([0.5, 0.3, -1.0, 0.0])  # they stand where nearly all held-out bouts are right, or few
_SIGNS = ((0, None), (0, None), (None, 0), (None, None))  # support and a lead never lower it, nor shortness raise it
_BEYOND = 0.75  # of the spread of the held-out recordings
_TIMES_USUAL = 1.35
_LEAST_MISFIT = 0.12


def calibrations(
    folds: Sequence[HeldOut], weights: DecodingSettings, usual_s: Mapping[str, float]
) -> dict[Mode, Calibration]:
    modes: dict[Mode, bool] = {"continuous": False, "isolated": True}
    return {mode: found for mode, isolated in modes.items() if (found := _calibrate(folds, weights, usual_s, isolated))}


def _calibrate(
    folds: Sequence[HeldOut], weights: DecodingSettings, usual_s: Mapping[str, float], isolated: bool
) -> Calibration | None:
    """The calibration of one kind of decoding, if the labels say of enough bouts whether they are right."""
    rows = []
    verdicts: list[bool] = []
    for fold in folds:
        for example, scores, bouts in fold.decoded(weights, isolated):
            judged = {bout: right for bout in bouts if (right := _is_right(bout, fold)) is not None}
            rows.append(bout_evidence(fold.model, example, list(judged), scores, usual_s))
            verdicts += judged.values()
    return logistic(np.vstack(rows), np.array(verdicts)) if len(verdicts) >= _FEWEST_BOUTS else None


def _is_right(bout: Interval, fold: HeldOut) -> bool | None:
    """Whether a labelled bout of the same activity overlaps it enough. Labels that give only an order cannot say."""
    segments = fold.corpus.segments_of(bout.recording)
    if not segments or (segments[0].start_s is None and len(segments) > 1):
        return None
    for segment in segments:
        start_s = segment.start_s or 0.0
        end_s = fold.extracted.durations[bout.recording] if segment.end_s is None else segment.end_s
        shared = min(end_s, bout.end_s) - max(start_s, bout.start_s)
        union = max(end_s, bout.end_s) - min(start_s, bout.start_s)
        if shared >= _OVERLAP * union and fold.model.dictionary.activity_of(segment.label) == bout.label:
            return True
    return False


def logistic(evidence: np.ndarray, right: np.ndarray) -> Calibration:
    """Platt's scaling: the targets stop short of 0 and 1, so that a few bouts never give certainty."""
    from scipy.optimize import minimize
    from scipy.special import expit

    hits, misses = right.sum(), (~right).sum()
    targets = np.where(right, (hits + 1) / (hits + 2), 1 / (misses + 2))
    design = np.column_stack([evidence, np.ones(len(evidence))])
    ridge = np.array([_RIDGE] * evidence.shape[1] + [0])

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        logits = design @ weights
        value = (np.logaddexp(0, logits) - targets * logits).sum() + ridge @ (weights - _USUAL_WEIGHTS) ** 2 / 2
        return value, design.T @ (expit(logits) - targets) + ridge * (weights - _USUAL_WEIGHTS)

    *weights, bias = minimize(loss, np.zeros(design.shape[1]), jac=True, bounds=_SIGNS).x.round(4).tolist()
    return Calibration(weights=tuple(weights), bias=bias)


def misfit_limit(folds: Sequence[HeldOut]) -> float:
    """Well beyond nearly every held-out recording. A few of those may be faulty themselves."""
    misfits = [
        misfit(fold.model, slices_of(frames), len(frames))
        for fold in folds
        for frames in fold.model.front_end.plain.each(fold.extracted)
    ]
    usual, high = np.percentile(misfits, [50, 95])
    return round(float(max(high + _BEYOND * (high - usual), _TIMES_USUAL * usual, _LEAST_MISFIT)), 4)
