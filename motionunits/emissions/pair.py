"""Two networks that score together."""

from dataclasses import dataclass

import numpy as np

from motionunits.emissions.interface import Stage
from motionunits.emissions.neural import Neural


@dataclass(frozen=True, eq=False)
class Pair:
    """A weighted mean of the log scores of ``network`` and of a ``companion``, which has this ``share`` of the say.

    Networks of unlike design go wrong on unlike wearers, and a state scores well only where neither objects.
    """

    network: Neural
    companion: Neural
    share: float

    kind = "nn"

    @property
    def reach(self) -> tuple[int, int]:
        before, after = map(max, self.network.reach, self.companion.reach)
        return before, after

    @property
    def chains(self) -> list[list[Stage]]:
        def weighted(stages: list[Stage], share: float) -> list[Stage]:
            *earlier, last = stages
            return [*earlier, last._replace(apply=lambda rows, start, stop: share * last.apply(rows, start, stop))]

        return [weighted(self.network.stages, 1 - self.share), weighted(self.companion.stages, self.share)]

    @property
    def parameters(self) -> int:
        return self.network.parameters + self.companion.parameters

    def scores(self, frames: np.ndarray, start: int = 0, stop: int | None = None) -> np.ndarray:
        return mixed(self.network.scores(frames, start, stop), self.companion.scores(frames, start, stop), self.share)


def mixed(by_network: np.ndarray, by_companion: np.ndarray, share: float) -> np.ndarray:
    return (1 - share) * by_network + share * by_companion
