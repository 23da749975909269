"""Learning from held-out subjects what a confidence is worth, and how well a recording should fit."""

from collections.abc import Mapping, Sequence

import numpy as np

from motionunits.alignments.interval import Interval
from motionunits.decoding.confidence import bout_evidence, misfit
from motionunits.decoding.live_confidence import Support, hop_evidence
from motionunits.decoding.live_search import activity_of_state
from motionunits.evaluation.metrics import NOTHING, Span, labels_at
from motionunits.features.rows import slices_of
from motionunits.graphs.settings import DecodingSettings
from motionunits.model.validation import USUAL_CALIBRATION, Calibration, Mode
from motionunits.training.held_out import HeldOut

_OVERLAP = 0.5  # as in scoring
_FEWEST_BOUTS = 20
_RIDGE = 2.0
_USUAL_WEIGHTS = np.array([*USUAL_CALIBRATION.weights, USUAL_CALIBRATION.bias])
_APART_S = 0.5  # between the hops that are judged, since neighbours say the same
_SIGNS = ((0, None), (0, None), (None, 0), (None, None))  # support and a lead never lower it, nor shortness raise it
_BEYOND = 0.75  # of the spread of the held-out recordings
_TIMES_USUAL = 1.35
_LEAST_MISFIT = 0.12


def calibrations(
    folds: Sequence[HeldOut], weights: DecodingSettings, usual_s: Mapping[str, float]
) -> dict[Mode, Calibration]:
    modes: dict[Mode, bool] = {"continuous": False, "isolated": True}
    of_bouts = {mode: fit for mode, isolated in modes.items() if (fit := _calibrate(folds, weights, usual_s, isolated))}
    model = folds[0].model  # a stream has no shortlist, so a large vocabulary is streamed only if it is meant to be
    streams = folds[0].is_live or (model.front_end.scope == "global" and not model.loop.shortlister)
    return of_bouts | (_of_stream(folds, weights) if streams else {})


def _of_stream(folds: Sequence[HeldOut], weights: DecodingSettings) -> dict[Mode, Calibration]:
    """Of current decisions, and of final ones at the model's own lag. With no filler, only labelled time is judged."""
    judged: dict[Mode, list[tuple[np.ndarray, np.ndarray]]] = {"current": [], "final": []}
    for fold in folds:
        model, hop_s = fold.with_weights(weights), fold.model.front_end.hop_s
        activity_of, names = activity_of_state(model), np.array(model.inventory.activities, object)
        for example, scores, leaders, final in fold.streamed(model):
            if spans := _labelled_spans(example.recording, fold):
                hops = np.arange(0, len(example), max(1, round(_APART_S / hop_s)))
                truth = np.array(labels_at(spans, ((example.start + hops + 0.5) * hop_s).tolist()), object)
                kept = (truth != NOTHING) | bool(model.dictionary.filler)
                means = Support(model).feed(scores)[hops[kept]]
                for rows, states in zip(judged.values(), (leaders, final.states), strict=True):
                    said = activity_of[states[hops[kept]]]
                    rows.append((hop_evidence(means, said), names[said] == truth[kept]))
    enough = sum(len(right) for _, right in judged["final"]) >= _FEWEST_BOUTS
    return {mode: logistic(*map(np.concatenate, zip(*rows, strict=True))) for mode, rows in judged.items() if enough}


def _labelled_spans(recording: str, fold: HeldOut) -> list[Span]:
    """Labels that give only an order have none."""
    segments, duration_s = fold.corpus.segments_of(recording), fold.extracted.durations[recording]
    if len(segments) > 1 and segments[0].start_s is None:
        return []
    return [Span(s.start_s or 0.0, s.end_s or duration_s, fold.model.dictionary.activity_of(s.label)) for s in segments]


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
    if not (spans := _labelled_spans(bout.recording, fold)):
        return None
    for start_s, end_s, label in spans:
        shared = min(end_s, bout.end_s) - max(start_s, bout.start_s)
        union = max(end_s, bout.end_s) - min(start_s, bout.start_s)
        if shared >= _OVERLAP * union and label == bout.label:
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
