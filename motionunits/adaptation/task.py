"""What an adaptation method is given."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from motionunits.emissions.aligned import AlignedFrames
from motionunits.emissions.neural import Neural
from motionunits.emissions.settings import NetworkSettings
from motionunits.features.frames import Frames
from motionunits.model.adaptation_settings import AdaptationSettings


class Hypothesis(NamedTuple):
    """The decoded tied state and activity of every target frame, and whether it lies well inside a bout."""

    states: np.ndarray
    activities: np.ndarray
    interior: np.ndarray


class Evidence(NamedTuple):
    """For short pieces of the target: each activity's log-likelihood per frame, and the number of frames."""

    scores: np.ndarray
    lengths: np.ndarray


@dataclass(frozen=True, eq=False)
class Task:
    """A network, and a wearer to adapt it to. ``target`` is frames alone: the wearer's labels are not here.

    Each variant of an activity, and the filler, counts as an activity.
    """

    network: Neural
    target: Frames
    source: AlignedFrames | None
    uses: np.ndarray  # activities by states: whether the activity passes through the state
    is_filler: np.ndarray  # for each state
    decode: Callable[..., Hypothesis]  # the target through the HMM, with the mean scores of some networks
    weigh: Callable[..., Evidence]
    hop_s: float
    settings: AdaptationSettings
    training: NetworkSettings
    seed: int
    due: np.ndarray | None = field(default=None, kw_only=True)  # each activity's frames, if not those in the source
    teacher: Neural | None = field(default=None, kw_only=True)  # an already adapted network, to learn from
    history: list[tuple[int, Neural]] = field(default_factory=list, kw_only=True)  # steps taken, and the network then

    @property
    def activities(self) -> int:
        return len(self.uses)

    @property
    def membership(self) -> np.ndarray:
        """The matrix that sums state posteriors per activity. A shared state is divided equally."""
        return (self.uses / np.maximum(self.uses.sum(axis=0), 1)).astype(np.float32)


class Answer(NamedTuple):
    """The target rows ``start:stop`` are one of ``activities``."""

    start: int
    stop: int
    activities: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class LabelledTask(Task):
    """What a supervised method is given: a task with some of the wearer's labels, in the ``round``-th asking."""

    answers: tuple[Answer, ...]
    round: int = 0
