"""The intervals of one recording by tier, and which of them lie within another."""

from collections.abc import Iterable

import numpy as np

from motionunits.alignments.columns import Columns
from motionunits.alignments.interval import TIERS, Interval

UNANCHORED = " (unanchored)"  # ends the label of a cycle whose start is arbitrary


class Timeline:
    """The intervals of one recording. ``columns`` has each tier in time order."""

    def __init__(self, intervals: Iterable[Interval]) -> None:
        self.columns = dict.fromkeys(TIERS, Columns.of(())) | Columns.of(intervals).by("tier")
        self._middles: dict[str, np.ndarray] = {}
        self._intervals: dict[str, list[Interval]] = {}
        for name, tier in self.columns.items():
            middles = (tier.start_s + tier.end_s) / 2
            order = np.argsort(middles, kind="stable")
            self.columns[name], self._middles[name] = tier[order], middles[order]

    def tier(self, name: str) -> list[Interval]:
        if name not in self._intervals:
            self._intervals[name] = list(self.columns.get(name, ()))
        return self._intervals[name]

    def rows_before(self, name: str, times_s: np.ndarray) -> np.ndarray:
        """How many intervals of a tier have their middle before each of these times."""
        return self._middles[name].searchsorted(times_s)

    def rows_within(self, name: str, outer: Interval) -> slice:
        """The rows of a tier whose middle lies in ``outer``."""
        return slice(*self.rows_before(name, np.array([outer.start_s, outer.end_s])).tolist())

    def within(self, name: str, outer: Interval) -> list[Interval]:
        return self.tier(name)[self.rows_within(name, outer)]
