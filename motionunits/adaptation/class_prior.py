"""Making a wearer's data look like a full set of activities.

Methods that match the target to the source assume that both hold the same activities in the same shares. Given a
wearer who did only some, they spread those over all. So each target batch is topped up with source frames of the
activities that seem absent, and an activity that dominates is drawn less often.
"""

from typing import NamedTuple

import numpy as np

SCARCE = 0.5  # an activity with less than this share of its due is topped up
CEILING = 2.0  # and none gets more than this multiple
EVEN = 1.6  # an activity within this factor of its due is as in the source
COMPLETE = 0.6  # a wearer with this much of the source so is taken to have done it all
SHARPNESS = 4.0
STIFFNESS = 8.0  # nats of bonus for each factor of e that an activity falls short


class Mix(NamedTuple):
    """The probability of drawing each activity from the target, and from the source. Together they sum to one."""

    target: np.ndarray
    source: np.ndarray

    def by_roots(self, source_counts: np.ndarray) -> "Mix":
        """With rare activities as much more often as training drew them: by the root of their frames."""
        target, source = np.array(self) / np.sqrt(np.where(source_counts > 0, source_counts, source_counts.max()))
        total = target.sum() + source.sum()
        return Mix(target / total, source / total)


def fullness(target_counts: np.ndarray, source_counts: np.ndarray) -> np.ndarray:
    """Each activity's target frames over its due. 1 is as full as the activity of a typical target frame."""
    rate = np.where(source_counts > 0, target_counts / np.maximum(source_counts, 1), 0) + 1e-12
    order = np.argsort(rate)
    shared = target_counts * (source_counts > 0)  # an activity that the source lacks has no due
    if not shared.any():
        return np.zeros(len(rate))
    return rate / rate[order[np.searchsorted(np.cumsum(shared[order]), 0.5 * shared.sum())]]


def mix_for(target_counts: np.ndarray, source_counts: np.ndarray) -> Mix:
    """The mix for a target and a source with these numbers of frames per activity."""
    full = fullness(target_counts, source_counts)
    target = source_counts * np.minimum(full, CEILING)
    source = source_counts * np.where(full < SCARCE, 1 - full, 0)
    total = target.sum() + source.sum()
    return Mix(target / total, source / total)


def looks_complete(target_counts: np.ndarray, source_counts: np.ndarray) -> bool:
    """Whether the wearer seems to have done what the source subjects did: most activities have about their due."""
    full = fullness(target_counts, source_counts)
    return bool(source_counts[(full > 1 / EVEN) & (full < EVEN)].sum() >= COMPLETE * source_counts.sum())


def class_prior_bias(evidence: np.ndarray, lengths: np.ndarray, source_counts: np.ndarray, most: float) -> np.ndarray:
    """A bonus for each activity that has less than its due, and a penalty for each that has more.

    ``evidence`` is the mean log-likelihood of each activity in pieces of ``lengths`` frames. No bonus or penalty
    exceeds ``most``, so only pieces that were in doubt change sides. This is Sinkhorn's iteration with a soft marginal.
    """
    due, bonus = (source_counts + 1e-9) / source_counts.sum(), np.zeros(len(source_counts))
    for _ in range(100):
        odds = np.exp(SHARPNESS * (evidence + bonus - (evidence + bonus).max(axis=1, keepdims=True)))
        held = np.average(odds / odds.sum(axis=1, keepdims=True), axis=0, weights=lengths) + 1e-9
        bonus = np.clip(bonus + (np.log(due / held) - bonus / STIFFNESS) / SHARPNESS, -most, most)
    return bonus
