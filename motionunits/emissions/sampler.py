"""Drawing batches of aligned frames."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from motionunits.emissions.aligned import AlignedFrames, runs_around
from motionunits.emissions.neural import Neural

FRAMES_TO_ONE = 8  # neighbouring frames are much alike, so a batch of runs has this many for each lone frame
_FEWEST_RUNS = 8  # in a batch


def batch_shape(network: Neural, batch: int) -> tuple[int, int]:
    """The frames in a batch that is worth ``batch`` lone ones, and the length of its runs."""
    if not network.is_temporal:
        return batch, 1
    frames = 16 * max(1, round(FRAMES_TO_ONE * batch / 16))  # see network._product
    # The first layer reads its frames from outside the run. Only what the later ones read has to be inside it.
    inner = sum(network.reach) - (max(network.offsets) - min(network.offsets))
    return frames, min(max(1, round(1.6 * inner)), max(frames // _FEWEST_RUNS, 32))


class Batch(NamedTuple):
    """A network's inputs, before any noise, and the state and the activity of each of their frames."""

    inputs: np.ndarray
    states: np.ndarray
    activities: np.ndarray


Draw = Callable[[Neural, int, np.random.Generator], Batch]


class Sampler:
    """Draws each activity of ``data`` by its part of ``shares``, or else as often as it occurs.

    Once each frame has been drawn about ``uses`` times, ``renew`` is asked for other data.
    """

    def __init__(
        self,
        data: AlignedFrames,
        shares: np.ndarray | None = None,
        renew: Callable[[], AlignedFrames] | None = None,
        uses: float = 1,
    ) -> None:
        self.data, self.shares = data, data.by_activity.sizes if shares is None else shares
        self._renew, self._uses, self._drawn = renew, uses, 0

    def __call__(self, network: Neural, batch: int, rng: np.random.Generator) -> Batch:
        if self._renew and self._drawn >= self._uses * len(self.data):
            self.data, self._drawn = self._renew(), 0
        data, (frames, run) = self.data, batch_shape(network, batch)
        positions = runs_around(data.by_activity.draw(self.shares, frames, rng), data.edges, run, rng)
        self._drawn += frames
        return Batch(
            network.inputs(data.frames, data.rows[positions]), data.states[positions], data.activities[positions]
        )
