"""Filling a stream's short losses, and cutting it at its long ones."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motionunits.signals.live.faults import Faults
from motionunits.signals.live.timeline import Timeline
from motionunits.signals.read_options import ReadOptions
from motionunits.signals.timing.resampling import longest_step

Row = Sequence[float]  # with NaN for a missing value


class Run(NamedTuple):
    """Finite samples with no gap among them, from the number ``first``. A gap follows if ``is_last``."""

    first: int
    samples: np.ndarray
    is_last: bool


class Bridge:
    """Takes a stream's samples in order, and gives them back in runs. ``count`` includes the lost ones.

    A channel that stays missing while others go on keeps its last value, and so is found to be frozen.
    """

    def __init__(self, channels: int, timeline: Timeline, faults: Faults) -> None:
        self._channels, self._timeline, self._faults = channels, timeline, faults
        self.most_lost = int(longest_step(1 / timeline.rate_hz, ReadOptions.max_gap_s) * timeline.rate_hz) - 1
        self.count = 0
        self._runs: list[Run] = []
        self._ready: list[Row] = []
        self._waiting: list[Row] = []  # the incomplete rows since the last whole one
        self._latest: Row | None = None  # the last whole row, unless a gap has followed it
        self._loss_s: float | None = None  # when the present loss began
        self._held: list[int] = []  # the channels that have been missing for too long to bridge
        self._given = 0  # the number after the last ready sample

    def add(self, row: Row, place: str) -> None:
        if self._held:
            self._held = [channel for channel in self._held if math.isnan(row[channel])]
            row = self._with_held(row)
        if math.isnan(sum(row)) and not self._begins_to_hold(row):
            self._lose([row], 1)
            return
        row = self._with_held(row) if self._held else row
        if self._loss_s is not None:
            self._end_loss(self._loss_s, row, place)
        self._ready.append(row)
        self._latest = row
        self._given = self.count = self.count + 1

    def add_whole(self, rows: np.ndarray, place: str) -> None:
        """Finite rows, all at once."""
        if self._loss_s is not None:
            self._end_loss(self._loss_s, rows[0].tolist(), place)
        self._end_run(is_last=False)
        self._runs.append(Run(self.count, rows, False))
        self._latest, self._held = rows[-1].tolist(), []
        self._given = self.count = self.count + len(rows)

    def lose(self, count: int) -> None:
        self._lose([[math.nan] * self._channels] * min(count, self.most_lost + 1), count)

    def cut(self) -> None:
        """What comes next does not continue what came before."""
        self._end_run(is_last=True)
        self._latest, self._waiting, self._held = None, [], []

    def take(self) -> list[Run]:
        self._end_run(is_last=False)
        runs, self._runs = self._runs, []
        return runs

    def close(self, place: str) -> None:
        if self._loss_s is not None and self._given:
            self._report("gap", self._loss_s, place, "so the stream ends before that")

    def _begins_to_hold(self, row: Row) -> bool:
        """Whether this row would end the stretch, though only some of its channels are missing, and always were."""
        if self._latest is None or len(self._waiting) < self.most_lost:
            return False
        missing = [channel for channel, value in enumerate(row) if math.isnan(value)]
        is_lasting = all(math.isnan(earlier[channel]) for earlier in self._waiting for channel in missing)
        if not is_lasting or len(missing) + len(self._held) == self._channels:
            return False
        self._held += missing
        return True

    def _with_held(self, row: Row) -> Row:
        return [(self._latest or row)[at] if at in self._held else value for at, value in enumerate(row)]

    def _lose(self, rows: list[Row], count: int) -> None:
        if self._loss_s is None:
            self._loss_s = self._timeline.start_s(self.count)
        self.count += count
        if self._latest is not None:
            self._waiting += rows
            if len(self._waiting) > self.most_lost:
                self.cut()

    def _end_loss(self, start_s: float, row: Row, place: str) -> None:
        if self._latest is None:
            self._report("gap", start_s, place, "so decoding starts afresh")
            return
        rows = np.array([self._latest, *self._waiting, row])
        for column in rows.T:
            missing = np.isnan(column)
            column[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), column[~missing])
        self._ready += rows[1:-1].tolist()
        self._waiting, self._given = [], self.count
        self._report("bridged", start_s, place, "so they are filled in")

    def _report(self, kind: str, start_s: float, place: str, outcome: str) -> None:
        end_s, self._loss_s = self._timeline.start_s(self.count), None
        cause = f"samples are missing from {start_s:.3f} to {end_s:.3f} s, {outcome}"
        self._faults.report(kind, place, cause, start_s=start_s, end_s=end_s)

    def _end_run(self, is_last: bool) -> None:
        if self._ready or is_last:
            samples = np.array(self._ready, np.float32).reshape(-1, self._channels)
            self._runs.append(Run(self._given - len(samples), samples, is_last))
            self._ready = []
