"""How a live recogniser follows changes of activity: how soon it says a true one, and how often a false one."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from motionunits.evaluation.metrics import NOTHING, Span

_SAME_S = 0.002  # a file format's rounding


@dataclass
class Changes:
    """A true change is the start of a labelled bout, other than at the start of its recording.

    It is recognised when the decisions first name its activity within the bout. Each labelled bout, and each
    unlabelled stretch, excuses one change of the decisions to what it is. Every other change is false.
    """

    waits_s: list[float] = field(default_factory=list)  # of the true changes that were recognised
    missed: int = 0
    false: int = 0
    seconds: float = 0.0

    @classmethod
    def of(cls, reference: Sequence[Span], said: Sequence[Span], duration_s: float, wait_s: float) -> "Changes":
        """Both are sorted and disjoint. A decision is given ``wait_s`` after the start of its span."""
        decided, found, excused = list(_runs(said, duration_s)), cls(seconds=duration_s), {0}
        ends = [span.end_s for span in decided]
        for start_s, end_s, label in _runs(reference, duration_s):
            at = bisect_right(ends, start_s + _SAME_S)
            while at < len(decided) and decided[at].start_s < end_s and decided[at].label != label:
                at += 1
            if is_found := at < len(decided) and decided[at].start_s < end_s - _SAME_S:
                excused.add(at)
            if label != NOTHING and start_s > _SAME_S:
                found.waits_s += [round(max(0, decided[at].start_s + wait_s - start_s), 6)] if is_found else []
                found.missed += not is_found
        found.false = max(0, len(decided) - len(excused))
        return found

    @classmethod
    def pooled(cls, parts: Iterable["Changes"]) -> "Changes":
        total = cls()
        for part in parts:
            total.waits_s += part.waits_s
            total.missed += part.missed
            total.false += part.false
            total.seconds += part.seconds
        return total

    def figures(self) -> dict[str, Any]:
        """A figure with nothing to count is ``None``."""
        median_s, p95_s = np.percentile(self.waits_s, [50, 95]).round(6).tolist() if self.waits_s else (None, None)
        true = len(self.waits_s) + self.missed
        return {
            "recognition_median_s": median_s,
            "recognition_p95_s": p95_s,
            "missed_changes": self.missed / true if true else None,
            "false_changes_per_min": 60 * self.false / self.seconds if self.seconds else None,
        }


def _runs(spans: Sequence[Span], duration_s: float) -> Iterator[Span]:
    """The whole recording: ``NOTHING`` between the spans, and neighbours with one label joined."""
    pieces, now_s = [], 0.0
    for span in (*spans, Span(duration_s, duration_s, NOTHING)):
        pieces += [Span(now_s, span.start_s, NOTHING), span]
        now_s = span.end_s
    run = None
    for piece in (piece for piece in pieces if piece.end_s > piece.start_s + _SAME_S):
        if run and run.label != piece.label:
            yield run
        run = run._replace(end_s=piece.end_s) if run and run.label == piece.label else piece
    if run:
        yield run
