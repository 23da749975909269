"""The status of a stream's decisions, and doing without a dead sensor."""

import math
from functools import cached_property

import numpy as np

from motionunits.decoding.decision import Decision
from motionunits.decoding.imputation import Prototypes
from motionunits.errors import listing
from motionunits.features.status.recordings import column_sensors
from motionunits.features.status.watch import (
    AHEAD,
    BEHIND,
    DEAD,
    FAULT,
    LOST,
    SOUND,
    STATUSES,
    Watch,
    levels,
    trusts,
)
from motionunits.features.status.windows import BLOCKS
from motionunits.model.model import Model
from motionunits.signals.live.faults import Faults
from motionunits.signals.live.timeline import Timeline


class LiveStatus:
    """Follows one unbroken stretch. Each step uses only the verdicts that had come by then, however it is chunked."""

    def __init__(self, model: Model, lag: int | None, faults: Faults, timeline: Timeline) -> None:
        front_end, extractor = model.front_end, model.front_end.extractor
        limits = front_end.spec.limits(extractor.channels)
        self._watch = Watch(limits, extractor.channels, extractor.rate_hz)
        self._sources = column_sensors(limits.sensors, extractor, front_end.waveform)
        self._model, self._faults, self._timeline, self._lag = model, faults, timeline, lag
        self._hop, self._block, self._samples_ahead = extractor.hop, self._watch.windows.block, extractor.margin[1]
        self._flagged: dict[int, tuple[int, float, np.ndarray]] = {}  # by block: its level, trust and conditions
        self._reported = np.full(len(limits.sensors), -np.inf)  # the last block in which each sensor was at fault
        self._received = self._mended = 0
        self._was_lost = {"current": False, "final": False}

    def hear(self, samples: np.ndarray, first: int) -> None:
        """Take the next samples, as they were measured. ``first`` is the number of their first in the stream."""
        before, origin, sensors = self._watch.windows.blocks, first - self._received, self._watch.limits.sensors
        verdicts = self._watch.push(samples)
        self._received += len(samples)
        if not verdicts.any():
            return
        for at in np.flatnonzero(verdicts.any(axis=1)).tolist():
            row, block = verdicts[at : at + 1], before + at
            self._flagged[block] = int(levels(row)[0]), float(trusts(row, sensors)[0]), row[0, :-1]
            for sensor in np.flatnonzero(row[0, :-1] != SOUND):
                if block - self._reported[sensor] > AHEAD + BEHIND + 1:
                    start_s, end_s = (
                        self._timeline.start_s(origin + (block + n) * self._block) for n in (1 - BLOCKS, 1)
                    )
                    cause = f"{listing(sensors[sensor])}: zero, frozen or saturated since {start_s:.3f} s"
                    self._faults.report("sensor", "stream", cause, start_s=start_s, end_s=end_s)
                self._reported[sensor] = block

    def mend(self, frames: np.ndarray) -> np.ndarray:
        """The next normalised frames, in which a dead sensor's columns are imputed."""
        for at in range(len(frames)) if self._flagged else ():
            found = self._flagged.get(self._newest((self._mended + at + 1) * self._hop + self._samples_ahead))
            if found and DEAD in found[2]:
                self._prototypes.fill(frames[at : at + 1], (found[2] == DEAD)[self._sources].any(axis=1))
        self._mended += len(frames)
        return frames

    @cached_property
    def _prototypes(self) -> Prototypes:
        return Prototypes.of(self._model)

    def current(self, decision: Decision, frame: int) -> Decision:
        """It has the worst status from its hop to the newest sample, since a controller acts on it now."""
        return self._marked(decision, "current", self._oldest(frame), self._newest(math.inf))

    def final(self, decision: Decision, frame: int, frames_ahead: int) -> Decision:
        """It has the status of its own hop, as far as that is known after the stream's delay."""
        waited = math.inf if self._lag is None else frame + 1 + frames_ahead + self._lag
        oldest, newest = self._oldest(frame), self._newest(waited * self._hop + self._samples_ahead)
        while self._flagged and (block := next(iter(self._flagged))) < oldest:
            del self._flagged[block]
        return self._marked(decision, "final", oldest, min(oldest + AHEAD + BEHIND, newest))

    def _oldest(self, frame: int) -> int:
        """The first block whose verdict holds for a hop."""
        return frame * self._hop // self._block - AHEAD

    def _newest(self, samples: float) -> int:
        """The last block that is whole after so many samples."""
        return int(min(samples, self._received)) // self._block - 1

    def _marked(self, decision: Decision, kind: str, oldest: int, newest: int) -> Decision:
        found = [self._flagged[b] for b in range(oldest, newest + 1) if b in self._flagged] if self._flagged else []
        level = max((level for level, _, _ in found), default=0)
        is_lost, was_lost = level == LOST, self._was_lost[kind]
        self._was_lost[kind] = is_lost
        if is_lost:
            decision = Decision(decision.start_s, decision.end_s, None, "", not was_lost)
            decision.confidence = 0.0
        elif was_lost:
            attributes, decision = vars(decision), decision._replace(begins=True)
            vars(decision).update(attributes)
        if found and decision.confidence:
            decision.confidence = round(decision.confidence * min(trust for _, trust, _ in found), 4)
        decision.status = STATUSES[min(level, FAULT)]
        return decision
