"""Frames with the state that forced alignment gave each, and the drawing of runs of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from motionunits.features.frames import Frames


@dataclass(frozen=True, eq=False)
class AlignedFrames:
    """Row ``rows[i]`` of ``frames`` is in the tied state ``states[i]``, as part of ``activities[i]``.

    Such an ``i`` is called a position. Activities are numbered as the dictionary's forms, so each variant and the
    filler count as one. ``subjects`` numbers each sequence's subject.
    """

    frames: Frames
    rows: np.ndarray
    states: np.ndarray
    activities: np.ndarray
    subjects: np.ndarray

    def __len__(self) -> int:
        return len(self.rows)

    def prior(self, states: int) -> np.ndarray:
        return np.bincount(self.states, minlength=states) / len(self)

    def balanced_shares(self) -> np.ndarray:
        """Each activity's share of training: by the root of its frames, so that a rare one is still learned."""
        roots = np.sqrt(np.bincount(self.activities))
        return roots / roots.sum()

    @cached_property
    def edges(self) -> np.ndarray:
        """The positions at which an unbroken stretch of frames begins, and last the number of positions."""
        return np.append(np.flatnonzero(self.frames.run_starts(self.rows)), len(self))

    @cached_property
    def by_activity(self) -> "Groups":
        return Groups(self.activities)

    def part(self, positions: np.ndarray) -> "AlignedFrames":
        """Only these positions, and only their frames. Each unbroken stretch of them becomes a sequence."""
        rows = self.rows[positions]
        firsts = np.flatnonzero(self.frames.run_starts(rows))
        frames = Frames(self.frames.values[rows], np.append(firsts, len(rows)))
        subjects = self.subjects[self.frames.sequence_of(rows[firsts])]
        return AlignedFrames(frames, np.arange(len(rows)), self.states[positions], self.activities[positions], subjects)

    def joined(self, other: "AlignedFrames") -> "AlignedFrames":
        """These sequences, and then those of ``other``, which are of other subjects."""
        return AlignedFrames(
            frames=Frames.of([*self.frames, *other.frames]),
            rows=np.append(self.rows, other.rows + len(self.frames.values)),
            states=np.append(self.states, other.states),
            activities=np.append(self.activities, other.activities),
            subjects=np.append(self.subjects, other.subjects + self.subjects.max() + 1),
        )

    def fits(self, width: int, states: int, activities: int) -> bool:
        """Whether the arrays, as read from a file, fit one another and a model of these sizes."""
        values, bounds = self.frames.values, self.frames.bounds
        numbered = ((self.rows, len(values)), (self.states, states), (self.activities, activities))
        return bool(
            values.shape[1:] == (width,)
            and len(self)
            and all(
                array.shape == (len(self),) and 0 <= array.min() <= array.max() < limit for array, limit in numbered
            )
            and (bounds[0], bounds[-1], bounds.shape) == (0, len(values), (len(self.subjects) + 1,))
            and (np.diff(bounds) > 0).all()
        )

    def to_arrays(self) -> dict[str, np.ndarray]:
        """All but the frames."""
        return {name: getattr(self, name).astype(np.int32) for name in ("rows", "states", "activities", "subjects")}

    @classmethod
    def from_arrays(cls, frames: Frames, arrays: Mapping[str, np.ndarray]) -> "AlignedFrames":
        return cls(frames, *(arrays[name].astype(np.int64) for name in ("rows", "states", "activities", "subjects")))


class Groups:
    """Positions grouped by a number, such as their activity's."""

    def __init__(self, numbers: np.ndarray, count: int = 0) -> None:
        self.order = np.argsort(numbers, kind="stable")
        self.sizes = np.bincount(numbers, minlength=count)
        self.starts = np.cumsum(self.sizes) - self.sizes

    def draw(self, shares: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """So many positions in random order. Each group that has any gets its part of ``shares``, to within one."""
        cumulative = np.cumsum(shares[: len(self.sizes)] * (self.sizes > 0))
        groups = cumulative.searchsorted((rng.permutation(count) + rng.random()) / count * cumulative[-1], side="right")
        return self.order[self.starts[groups] + rng.integers(self.sizes[groups])]


def spans_around(
    anchors: np.ndarray, edges: np.ndarray, length: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The start and the length of a span at random around each anchor. It is shorter where two ``edges`` are closer."""
    stretch = edges.searchsorted(anchors, side="right")
    low, high = edges[stretch - 1], edges[stretch]
    lengths = np.minimum(length, high - low)
    return (anchors - rng.integers(length, size=len(anchors))).clip(low, high - lengths), lengths


def runs_around(anchors: np.ndarray, edges: np.ndarray, length: int, rng: np.random.Generator) -> np.ndarray:
    """As many numbers as there are ``anchors``: the spans around the first few of them, end to end."""
    if length == 1 or not len(anchors):
        return anchors
    firsts, lengths = spans_around(anchors, edges, length, rng)
    ends = np.cumsum(lengths)
    runs = ends.searchsorted(numbers := np.arange(len(anchors)), side="right")
    return firsts[runs] + numbers - (ends - lengths)[runs]
