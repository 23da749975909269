"""A stream's confidence: the probability that the activity of one hop is right.

The posterior of the path is of no use for this, since it counts overlapping frames as independent. The evidence is
instead how the scores alone have lately divided themselves among the activities, and held-out subjects show its worth.
"""

import numpy as np

from motionunits.compiled import kernel
from motionunits.decoding.confidence import FAINT, probabilities
from motionunits.model.model import Model
from motionunits.model.validation import USUAL_CALIBRATION, Calibration

# The time constants of the running means: of an activity's support now, and over about a stride, and of the doubt
# over many strides, which shows a wearer whom the model does not know well.
MEMORIES_S = (0.1, 1.0, 10.0)


def memory_hops(model: Model) -> np.ndarray:
    return np.maximum(np.array(MEMORIES_S) / model.front_end.hop_s, 1)


def stream_calibrations(model: Model, lag: int | None) -> tuple[Calibration, Calibration]:
    """Of current and of final decisions. Without a lag, those are the same decisions."""
    found = model.validation.calibrations
    current = found.get("current", USUAL_CALIBRATION)
    return current, current if lag == 0 else found.get("final", USUAL_CALIBRATION)


class Support:
    """Follows the scores of one unbroken stretch. An activity's support is the softmax of its best state's score."""

    def __init__(self, model: Model) -> None:
        self._groups, self._hops = model.inventory.states_of_activities, memory_hops(model)
        self._means, self._count = np.zeros(2 * (len(self._groups.first) - 1) + 1), 0

    def feed(self, scores: np.ndarray) -> np.ndarray:
        """A row for each frame: the two means of each activity's support in turn, and last that of the doubt."""
        rows = _running_means(scores, *self._groups, self._hops, self._count, self._means)
        self._count += len(scores)
        return rows


class Confidences:
    """Keeps the support of the frames that are not yet final."""

    def __init__(self, model: Model, lag: int | None) -> None:
        self._support, (self._current, self._final) = Support(model), stream_calibrations(model, lag)
        self._open = self._support.feed(np.empty((0, model.inventory.size), np.float32))

    def hear(self, scores: np.ndarray) -> None:
        self._open = np.concatenate([self._open, self._support.feed(scores)])

    def current(self, activity: int) -> float:
        """Of the newest frame. Ask before that is final."""
        return round(probabilities(self._current, hop_evidence(self._open[-1:], np.array([activity]))).item(), 4)

    def final(self, activities: np.ndarray) -> list[float]:
        """Of the oldest frames, which it then forgets."""
        rows, self._open = self._open[: len(activities)], self._open[len(activities) :]
        return list(probabilities(self._final, hop_evidence(rows, activities)).round(4).tolist())


@kernel()
def hop_evidence(means: np.ndarray, activities: np.ndarray) -> np.ndarray:
    """For each row of ``Support.feed``, the log odds of the two supports of its activity, and the doubt."""
    evidence = np.empty((len(means), 3))
    for t in range(len(means)):
        for memory in range(2):
            support = means[t, 2 * activities[t] + memory]
            evidence[t, memory] = np.log((support + FAINT) / (1 - support + FAINT))
        evidence[t, 2] = means[t, -1]
    return evidence


@kernel()
def _running_means(
    scores: np.ndarray, states: np.ndarray, edges: np.ndarray, hops: np.ndarray, count: int, means: np.ndarray
) -> np.ndarray:
    """Until a memory's ``hops`` have come, its mean is a plain one. The doubt is what the best activity lacks."""
    rows, odds = np.empty((len(scores), len(means)), np.float32), np.empty(len(edges) - 1)
    for t in range(len(scores)):
        for activity in range(len(odds)):
            odds[activity] = -np.inf
            for at in range(edges[activity], edges[activity + 1]):
                odds[activity] = max(odds[activity], scores[t, states[at]])
        top, heard = odds.max(), count + t + 1
        for activity in range(len(odds)):
            odds[activity] = np.exp(odds[activity] - top)
        total = odds.sum()
        for at in range(len(means) - 1):
            means[at] += (odds[at // 2] / total - means[at]) / min(heard, hops[at % 2])
        means[-1] += (1 - 1 / total - means[-1]) / min(heard, hops[2])
        for at in range(len(means)):
            rows[t, at] = means[at]
    return rows
