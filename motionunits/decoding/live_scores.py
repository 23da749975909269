"""Scores from samples that come a few at a time, with nothing computed twice."""

from collections.abc import Callable, Sequence

import numpy as np

from motionunits.emissions.interface import Stage
from motionunits.model.model import Model


class _Window:
    """Keeps the rows that later steps still need. The first and last row repeat, as in a whole recording."""

    def __init__(self, before: int, after: int, step: int = 1) -> None:
        self.before, self.after, self.step = before, after, step
        self._rows: np.ndarray | None = None

    def feed(self, rows: np.ndarray, last: bool) -> tuple[np.ndarray, int]:
        """Rows with their margins, and how many whole steps they hold."""
        if self._rows is None:
            if not len(rows):
                return rows, 0
            self._rows = rows[:1].repeat(self.before, axis=0)
        held = np.concatenate([self._rows, rows]) if len(rows) else self._rows
        if last:
            held = np.concatenate([held, held[-1:].repeat(self.after + (self.before - len(held)) % self.step, axis=0)])
        steps = max(0, (len(held) - self.before - self.after) // self.step)
        self._rows = held[steps * self.step :]
        return held, steps


class _Chain:
    """Some stages, one after another. ``ahead`` is how many rows its output is behind its input."""

    def __init__(self, stages: Sequence[Stage]) -> None:
        self._stages = [(_Window(stage.before, stage.after), stage.apply) for stage in stages]
        self.ahead = sum(stage.after for stage in stages)

    def feed(self, rows: np.ndarray, last: bool) -> np.ndarray:
        for window, apply in self._stages:
            padded, count = window.feed(rows, last)
            if not count and not last:
                return padded[:0]
            rows = apply(padded, window.before, window.before + count) if count else padded[:0]
        return rows


class LiveScores:
    """Scores one unbroken stretch. A hop's scores wait for ``samples_ahead`` and then for ``frames_ahead``.

    ``mend`` may change each normalised frame.
    """

    def __init__(self, model: Model, mend: Callable[[np.ndarray], np.ndarray] = lambda frames: frames) -> None:
        self._mend = mend
        self._front_end = front_end = model.front_end
        before, self.samples_ahead = front_end.extractor.margin
        self._samples = _Window(before, self.samples_ahead, front_end.extractor.hop)
        self._state = front_end.waveform.start() if front_end.waveform else None
        stacking = tuple(front_end.projection.offsets.tolist()) if front_end.projection else ()
        self._projection = _Chain([Stage.over(stacking, front_end.projected)] if stacking else [])
        self._chains = list(map(_Chain, model.emission.chains))
        self._none = np.empty((0, model.inventory.size), np.float32)
        self._waiting = [self._none] * len(self._chains)  # scores that a slower chain has yet to match
        self.frames_ahead = self._projection.ahead + max(chain.ahead for chain in self._chains)
        self.all_samples_ahead = self.samples_ahead + self.frames_ahead * front_end.extractor.hop

    def feed(self, samples: np.ndarray, last: bool) -> np.ndarray:
        """The scores of the hops that these samples complete."""
        padded, count = self._samples.feed(samples, last)
        if not count and not last:
            return self._none
        frames = self._front_end.normaliser(self._front_end.interior(padded, self._state))
        frames = self._projection.feed(self._mend(frames), last)
        for at, chain in enumerate(self._chains):
            if len(scores := chain.feed(frames, last)):
                self._waiting[at] = np.concatenate([self._waiting[at], scores])
        ready = min(map(len, self._waiting))
        total = sum((scores[:ready] for scores in self._waiting[1:]), self._waiting[0][:ready])
        self._waiting = [scores[ready:] for scores in self._waiting]
        return total
