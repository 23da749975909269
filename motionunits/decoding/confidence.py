"""How far to trust a result: the calibrated confidence of a bout, and the fit of a whole recording."""

from collections.abc import Mapping, Sequence

import numpy as np

from motionunits.alignments.columns import Columns
from motionunits.alignments.interval import Interval
from motionunits.compiled import kernel
from motionunits.decoding.examples import Example
from motionunits.features.extraction import Extracted
from motionunits.features.rows import Rows, thinned
from motionunits.model.model import Model
from motionunits.model.validation import Calibration

_MOST_BOUT_FRAMES = 200
_MOST_FIT_FRAMES = 400
_MOST_BEHIND = 10.0  # nats, so that a few wild frames do not decide
FAINT = 0.01  # added to a support and its complement, so that log odds stay within 4.6


def bout_evidence(
    model: Model, example: Example, bouts: Sequence[Interval], scores: Rows, usual_s: Mapping[str, float]
) -> np.ndarray:
    """A row for each bout: how its frames support it, its lead over the best rival, and how unusually short it is.

    The posterior of the path is of no use here. It counts overlapping frames as independent, so it is nearly always 1.
    """
    inventory, hop_s = model.inventory, model.front_end.hop_s
    first_states = np.searchsorted(inventory.unit_of_state, np.arange(len(inventory.units)))
    columns = Columns.of(bouts)
    starts = (np.rint(columns.start_s / hop_s).astype(int) - example.start).clip(0, len(example) - 1)
    stops = (np.rint(columns.end_s / hop_s).astype(int) - example.start).clip(starts + 1, len(example))
    support, lead = np.empty((2, len(columns)))
    for bout, label in enumerate(columns.label):
        sampled = np.ascontiguousarray(thinned(scores, starts[bout], stops[bout], _MOST_BOUT_FRAMES), np.float32)
        activity = inventory.number_of_activity[label]
        support[bout], lead[bout] = _support(sampled, first_states, *inventory.units_of_activities, activity)
    length_s = np.maximum(columns.duration_s, hop_s)
    shortness = np.log(np.maximum([usual_s.get(label, 0) for label in columns.label] / length_s, 1))
    return np.column_stack([np.log((support + FAINT) / (1 - support + FAINT)), np.arcsinh(lead), shortness])


@kernel(fastmath={"nnan", "nsz", "reassoc"})
def _support(
    scores: np.ndarray, first_states: np.ndarray, units: np.ndarray, first: np.ndarray, activity: int
) -> tuple[float, float]:
    """An activity's mean share of the frames' odds, and its mean lead over the best rival.

    At each frame, an activity is as good as its best unit. So the states are looked at once, for all activities.
    """
    frames = len(scores)
    behind = np.empty((len(first_states), frames), np.float32)
    for t in range(frames):
        top = scores[t].max()
        for unit, low in enumerate(first_states):
            high = first_states[unit + 1] if unit + 1 < len(first_states) else scores.shape[1]
            behind[unit, t] = max(scores[t, low:high].max() - top, -_MOST_BEHIND)
    odds, total, chosen = np.exp(behind), np.zeros(frames), np.zeros(frames)
    best, best_odds = np.empty(frames, np.float32), np.empty(frames, np.float32)
    mean, rival = 0.0, -_MOST_BEHIND
    for number in range(len(first) - 1):
        best[:], best_odds[:], summed = -_MOST_BEHIND, 0, 0.0
        for at in range(first[number], first[number + 1]):
            of_unit, odds_of_unit = behind[units[at]], odds[units[at]]
            for t in range(frames):
                best[t], best_odds[t] = max(best[t], of_unit[t]), max(best_odds[t], odds_of_unit[t])
        for t in range(frames):
            total[t] += best_odds[t]
            summed += best[t]
        if number == activity:
            chosen[:], mean = best_odds, summed / frames
        else:
            rival = max(rival, summed / frames)
    return (chosen / total).mean(), mean - rival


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
