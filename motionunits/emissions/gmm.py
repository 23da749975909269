"""Diagonal Gaussian mixtures, one per tied state."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from motionunits.emissions import gmm_kernels
from motionunits.emissions.gmm_product import TILE_FRAMES, TILE_GAUSSIANS
from motionunits.emissions.interface import Stage
from motionunits.threads import in_threads

_SHARE = 10 * gmm_kernels.BLOCK  # frames that are worth a thread
_FEWEST_FRAMES = 3.0


@dataclass(frozen=True, eq=False)
class Gmm:
    """The Gaussians of ``state`` are the rows ``first[state]:first[state + 1]`` of the other arrays."""

    first: np.ndarray
    weights: np.ndarray
    means: np.ndarray
    variances: np.ndarray

    kind = "gmm"
    reach = (0, 0)

    @classmethod
    def flat(cls, states: int, mean: np.ndarray, variance: np.ndarray) -> "Gmm":
        """The same Gaussian for every state."""
        return cls(np.arange(states + 1), np.ones(states), np.tile(mean, (states, 1)), np.tile(variance, (states, 1)))

    @property
    def states(self) -> int:
        return len(self.first) - 1

    @property
    def chains(self) -> list[list[Stage]]:
        return [[Stage(0, 0, self.scores)]]

    @property
    def parameters(self) -> int:
        return self.weights.size + self.means.size + self.variances.size

    @cached_property
    def state_of(self) -> np.ndarray:
        """The state of each Gaussian."""
        return np.repeat(np.arange(self.states), np.diff(self.first))

    @cached_property
    def projection(self) -> np.ndarray:
        """The matrix that takes [x, x², 1] to each Gaussian's weighted log-density."""
        precision = 1 / self.variances
        constant = np.log(self.weights) - 0.5 * (np.log(2 * np.pi / precision) + self.means**2 * precision).sum(axis=1)
        return np.column_stack([self.means * precision, -0.5 * precision, constant]).astype(np.float32, order="C")

    def scores(self, frames: np.ndarray, start: int = 0, stop: int | None = None) -> np.ndarray:
        frames = np.ascontiguousarray(frames[start:stop], np.float32)
        if frames.shape[1:] != self.means.shape[1:]:  # the kernels check no bounds
            raise ValueError(f"the mixtures have {self.means.shape[1]} features, and the frames {frames.shape[1:]}")
        out = np.empty((len(frames), self.states), np.float32)
        shares = [slice(at, at + _SHARE) for at in range(0, len(frames), _SHARE)]
        list(in_threads(lambda share: self._score(frames[share], out[share]), shares))
        return out

    def _score(self, frames: np.ndarray, out: np.ndarray) -> None:
        if len(frames) >= TILE_FRAMES and len(self.weights) >= TILE_GAUSSIANS:
            gmm_kernels.score(frames, self.projection, self.first, out)
            return
        expanded = np.empty((len(frames), self.projection.shape[1]), np.float32)
        gmm_kernels.expand(frames, expanded)
        gmm_kernels.log_sum_exp(self.projection @ expanded.T, self.first, out)

    def gaussians_of(self, states: np.ndarray) -> np.ndarray:
        return np.concatenate([np.arange(self.first[state], self.first[state + 1]) for state in states])

    def select(self, states: np.ndarray) -> "Gmm":
        """The mixtures of ``states`` alone, in that order."""
        rows = self.gaussians_of(states)
        first = np.concatenate([[0], np.cumsum(np.diff(self.first)[states])])
        return Gmm(first, self.weights[rows], self.means[rows], self.variances[rows])

    def as_statistics(self, frames: np.ndarray) -> np.ndarray:
        """The ``statistics`` of so many frames drawn from each state."""
        moments = np.column_stack([self.means, self.variances + self.means**2, np.ones(len(self.means))])
        return (frames[self.state_of] * self.weights)[:, None] * moments

    def joined(self, other: "Gmm") -> "Gmm":
        """These states, and then those of ``other``."""
        arrays = (np.concatenate([getattr(self, n), getattr(other, n)]) for n in ("weights", "means", "variances"))
        return Gmm(np.concatenate([self.first, self.first[-1] + other.first[1:]]), *arrays)

    def statistics(self, frames: np.ndarray, rows: np.ndarray, states: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Each Gaussian's sums of [x, x², 1], given that frame ``rows[i]`` is ``weights[i]`` in ``states[i]``."""
        sums = np.zeros(self.projection.shape)
        listed = rows.astype(np.int64), states.astype(np.int64), weights.astype(np.float32)
        gmm_kernels.accumulate(np.ascontiguousarray(frames, np.float32), *listed, self.projection, self.first, sums)
        return sums

    def updated(self, sums: np.ndarray, floor: np.ndarray) -> "Gmm":
        """Re-estimate from ``statistics``. A starved Gaussian is dropped, and a starved state stays as it is."""
        counts, width = sums[:, -1], self.means.shape[1]
        fed = counts >= _FEWEST_FRAMES
        keep = fed | ~np.logical_or.reduceat(fed, self.first[:-1])[self.state_of]
        moments = sums[:, :-1] / np.maximum(counts, _FEWEST_FRAMES)[:, None]
        means = np.where(fed[:, None], moments[:, :width], self.means)
        variances = np.where(fed[:, None], np.maximum(moments[:, width:] - means**2, floor), self.variances)
        weights = np.where(fed, counts, self.weights)
        return self._regrouped(self.state_of[keep], weights[keep], means[keep], variances[keep])

    def split(self, wanted: np.ndarray) -> "Gmm":
        """Split the heaviest Gaussians of each state, each at most once, towards ``wanted[state]`` Gaussians."""
        chosen = np.zeros(len(self.weights), bool)
        for low, high, count in zip(self.first[:-1], self.first[1:], wanted, strict=True):
            chosen[low + np.argsort(-self.weights[low:high], kind="stable")[: max(0, count - (high - low))]] = True
        step = 0.2 * np.sqrt(self.variances) * chosen[:, None]
        weights = self.weights / (1 + chosen)
        rows = np.concatenate([np.arange(len(chosen)), np.flatnonzero(chosen)])
        means = np.vstack([self.means - step, (self.means + step)[chosen]])
        return self._regrouped(self.state_of[rows], weights[rows], means, self.variances[rows])

    def _regrouped(self, states: np.ndarray, weights: np.ndarray, means: np.ndarray, variances: np.ndarray) -> "Gmm":
        order = np.argsort(states, kind="stable")
        weights = weights / np.bincount(states, weights)[states]
        first = np.searchsorted(states[order], np.arange(self.states + 1))
        return Gmm(first, weights[order], means[order], variances[order])

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {"first": self.first, "weights": self.weights, "means": self.means, "variances": self.variances}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Gmm":
        gmm = cls(arrays["first"].astype(np.int64), arrays["weights"], arrays["means"], arrays["variances"])
        grouped = gmm.first[0] == 0 and (np.diff(gmm.first) > 0).all() and gmm.weights.shape == (gmm.first[-1],)
        shaped = gmm.means.ndim == 2 and gmm.means.shape == gmm.variances.shape and len(gmm.means) == len(gmm.weights)
        if not (grouped and shaped and (gmm.variances > 0).all() and (gmm.weights > 0).all()):
            raise ValueError("the Gaussian mixtures are inconsistent")
        return gmm
