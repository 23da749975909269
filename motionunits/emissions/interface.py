"""What the decoder needs from an emission model."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np


class Stage(NamedTuple):
    """One step of a stream: ``apply(rows, start, stop)`` also reads so many rows ``before`` and ``after`` those."""

    before: int
    after: int
    apply: Callable[[np.ndarray, int, int], np.ndarray]

    @classmethod
    def over(cls, taps: tuple[int, ...], apply: Callable[[np.ndarray, int, int], np.ndarray]) -> "Stage":
        return cls(max(0, -min(taps)), max(0, *taps), apply)


class Emission(Protocol):
    """Scores a sequence of frames against tied states."""

    @property
    def kind(self) -> str: ...

    @property
    def reach(self) -> tuple[int, int]:
        """How many frames before and after a frame its scores depend on."""

    @property
    def chains(self) -> list[list[Stage]]:
        """For a stream: lists of stages that each go from frames to scores. Their sum is ``scores``."""

    @property
    def parameters(self) -> int: ...

    def scores(self, frames: np.ndarray, start: int = 0, stop: int | None = None) -> np.ndarray:
        """Float32 log-likelihoods of ``frames[start:stop]``, frames by states, up to a constant per frame."""
