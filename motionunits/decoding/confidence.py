"""How far to trust a result: the calibrated confidence of a bout, and the fit of a whole recording."""

from collections.abc import Mapping, Sequence

import numpy as np

from motionunits.alignments.columns import Columns
from motionunits.alignments.interval import Interval
from motionunits.decoding.examples import Example
from motionunits.features.extraction import Extracted
from motionunits.features.rows import Rows, thinned
from motionunits.model.model import Model
from motionunits.model.validation import Calibration

_MOST_BOUT_FRAMES = 200
_BOUTS_AT_ONCE = 32  # enough to share NumPy's cost for each call, and few enough to stay in the cache
_MOST_FIT_FRAMES = 400
_MOST_BEHIND = 10.0  # nats, so that a few wild frames do not decide
_FAINT = 0.01


def bout_evidence(
    model: Model, example: Example, bouts: Sequence[Interval], scores: Rows, usual_s: Mapping[str, float]
) -> np.ndarray:
    """A row for each bout: how its frames support it, its lead over the best rival, and how unusually short it is.

    The posterior of the path is of no use here. It counts overlapping frames as independent, so it is nearly always 1.
    """
    inventory, hop_s = model.inventory, model.front_end.hop_s
    states_of, evidence = inventory.states_of_activities, [np.zeros((0, 3))]
    for at in range(0, len(bouts), _BOUTS_AT_ONCE):
        some = Columns.of(bouts[at : at + _BOUTS_AT_ONCE])
        starts = (np.rint(some.start_s / hop_s).astype(int) - example.start).clip(0, len(example) - 1)
        stops = (np.rint(some.end_s / hop_s).astype(int) - example.start).clip(starts + 1, len(example))
        sampled = [thinned(scores, *ends, _MOST_BOUT_FRAMES) for ends in zip(starts, stops, strict=True)]
        counts, bout = np.array(list(map(len, sampled))), np.arange(len(some))
        activity, firsts = list(map(inventory.activities.index, some.label)), counts.cumsum() - counts

        of_states = np.concatenate(sampled).T[states_of.states]
        best = np.array([group.max(axis=0) for group in np.split(of_states, states_of.first[1:])])
        behind = np.maximum(best - best.max(axis=0), -_MOST_BEHIND)
        odds = np.exp(behind)
        support = (np.add.reduceat(odds / odds.sum(axis=0), firsts, axis=1) / counts)[activity, bout]
        means = np.add.reduceat(behind, firsts, axis=1) / counts
        of_bouts, means[activity, bout] = means[activity, bout], -_MOST_BEHIND
        length_s = np.maximum(some.duration_s, hop_s)
        shortness = np.log(np.maximum([usual_s.get(label, 0) for label in some.label] / length_s, 1))
        log_odds = np.log((support + _FAINT) / (1 - support + _FAINT))
        evidence.append(np.column_stack([log_odds, np.arcsinh(of_bouts - means.max(axis=0)), shortness]))
    return np.concatenate(evidence)


def probabilities(calibration: Calibration, evidence: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh((evidence @ calibration.weights + calibration.bias) / 2)


def misfit(model: Model, frames: Rows, count: int) -> float:
    """How much less likely the frames are than those of training, in nats for each feature.

    Each frame is judged by the state that fits it best, against what that state's own frames score.
    """
    gmm = model.gmm
    trained = model.occupancy > 0
    log_density = np.log(gmm.weights) - 0.5 * (np.log(2 * np.pi * gmm.variances) + 1).sum(axis=1)
    usual = np.bincount(gmm.state_of, gmm.weights * log_density)[trained]
    scores = gmm.scores(thinned(frames, 0, count, _MOST_FIT_FRAMES))[:, trained]
    shortfall = usual[scores.argmax(axis=1)] - scores.max(axis=1)
    return float(np.log1p(np.maximum(shortfall / model.front_end.width, 0)).mean())


def ill_fitting(model: Model, extracted: Extracted) -> list[str]:
    """The recordings that fit far worse than those of the held-out subjects did."""
    if (limit := model.validation.misfit_limit) is None:
        return []
    recordings = zip(extracted.corpus.recordings, model.front_end.plain.each_in_stretches(extracted), strict=True)
    counts = {name: len(raw) for name, raw in extracted.raw.items()}
    return [name for name, frames in recordings if counts[name] and misfit(model, frames, counts[name]) > limit]
