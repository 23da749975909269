"""Two networks that score together."""

from dataclasses import dataclass

import numpy as np

from motionunits.emissions.interface import Stage
from motionunits.emissions.neural import Neural


@dataclass(frozen=True, eq=False)
class Pair:
    """The mean of the log scores of ``network`` and of a ``companion``, which reads only the first ``width`` columns.

    Networks of unlike design go wrong on unlike wearers, and a state scores well only where neither objects.
    """

    network: Neural
    companion: Neural
    width: int

    kind = "nn"

    @property
    def reach(self) -> tuple[int, int]:
        before, after = map(max, self.network.reach, self.companion.reach)
        return before, after

    @property
    def chains(self) -> list[list[Stage]]:
        first, *later = self.companion.stages
        narrowed = first._replace(apply=lambda rows, start, stop: first.apply(rows[:, : self.width], start, stop))
        return [self.network.stages, [narrowed, *later]]

    @property
    def parameters(self) -> int:
        return self.network.parameters + self.companion.parameters

    def scores(self, frames: np.ndarray, start: int = 0, stop: int | None = None) -> np.ndarray:
        features = np.ascontiguousarray(frames[:, : self.width])
        return (self.network.scores(frames, start, stop) + self.companion.scores(features, start, stop)) / 2
