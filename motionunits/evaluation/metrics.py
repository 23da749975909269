"""Measures of agreement between a reference and a hypothesis."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

NOTHING = ""  # what a hypothesis says where it has no activity

Confusion = Counter[tuple[str, str]]  # (reference, hypothesis) to segments or seconds


class Span(NamedTuple):
    start_s: float
    end_s: float
    label: str


def overlaps(reference: Sequence[Span], hypothesis: Sequence[Span]) -> Iterator[tuple[str, str, float]]:
    """The labelled time of ``reference`` in pieces: both labels, and the seconds. Spans are sorted and disjoint."""
    edges = sorted({time for span in (*reference, *hypothesis) for time in span[:2]})
    middles = [(start + end) / 2 for start, end in pairwise(edges)]
    pieces = zip(labels_at(reference, middles), labels_at(hypothesis, middles), np.diff(edges).tolist(), strict=True)
    return (piece for piece in pieces if piece[0] != NOTHING)


def labels_at(spans: Sequence[Span], times: Sequence[float]) -> list[str]:
    latest = np.searchsorted([span.start_s for span in spans], times, side="right") - 1
    return [spans[i].label if i >= 0 and t < spans[i].end_s else NOTHING for i, t in zip(latest, times, strict=True)]


def classification(confusion: Mapping[tuple[str, str], float]) -> dict[str, Any]:
    """Accuracy, and F1 averaged over the labels that either side uses. "Nothing" is an error but not a class."""
    labels = sorted({label for pair in confusion for label in pair} - {NOTHING})
    number = {label: at for at, label in enumerate([*labels, NOTHING])}
    matrix = np.zeros((len(labels), len(number)))
    for (truth, said), count in confusion.items():
        if truth != NOTHING:
            matrix[number[truth], number[said]] = count
    hits, support = matrix.diagonal(), matrix.sum(axis=1)
    claimed = matrix.sum(axis=0)[:-1]
    f1 = 2 * hits / np.maximum(support + claimed, 1e-12)
    return {
        "accuracy": float(hits.sum() / support.sum()),
        "macro_f1": float(f1.mean()),
        "correct": round(float(hits.sum()), 3),
        "total": round(float(support.sum()), 3),
        "f1": dict(zip(labels, f1.tolist(), strict=True)),
        "precision": {label: float(hit / n) for label, hit, n in zip(labels, hits, claimed, strict=True) if n},
        "recall": {label: float(hit / n) for label, hit, n in zip(labels, hits, support, strict=True) if n},
        "confusion": {"labels": labels, "counts": matrix.round(3).tolist()},
    }


def confusion_of(result: Mapping[str, Any]) -> Confusion:
    """The inverse of ``classification``, so that results can be pooled."""
    labels, counts = result["confusion"]["labels"], result["confusion"]["counts"]
    cells = ((t, s, counts[i][j]) for i, t in enumerate(labels) for j, s in enumerate([*labels, NOTHING]))
    return Counter({(truth, said): count for truth, said, count in cells if count})
