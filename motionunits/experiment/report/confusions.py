"""Which activities were taken for which."""

from collections.abc import Iterator, Mapping
from typing import Any

from motionunits.experiment.report.findings import Findings
from motionunits.experiment.report.markup import Html, bullets, note, paragraph, table, tag
from motionunits.experiment.report.words import NO_ACTIVITY

_MOST_CONFUSIONS = 3
_LARGEST_MATRIX = 30


def confusions(findings: Findings) -> Iterator[Html]:
    if findings.lead == "activity_error_rate":
        yield paragraph("Labels without times do not show which activity was taken for which.")
        return
    unit = "segments" if findings.lead == "accuracy" else "seconds of labelled time"
    yield paragraph(
        f"Rows are labels, and columns what a system said, in {unit}. Blue is right, and orange wrong.",
        "The largest confusions are listed first.",
    )
    for name in findings.compared:
        parts = _confusion(findings.systems[name]["confusion"], "" if findings.lead == "accuracy" else " s")
        yield tag(
            "div", tag("h3", f"{name}, the baseline" if name == findings.baseline else name), *parts, class_="whole"
        )


def _confusion(confusion: Mapping[str, Any], unit: str) -> Iterator[Html]:
    labels, counts = confusion["labels"], confusion["counts"]
    said = [*labels, NO_ACTIVITY] if any(row[-1] for row in counts) else labels
    mistakes = [(count, i, j) for i, row in enumerate(counts) for j, count in enumerate(row) if count and i != j]
    if not mistakes:
        yield paragraph("Nothing was confused.")
        return
    largest = sorted(mistakes, key=lambda mistake: -mistake[0])[:_MOST_CONFUSIONS]
    texts = (f"{labels[i]} was taken for {said[j]} ({_amount(count)}{unit})" for count, i, j in largest)
    yield bullets(texts)
    if len(labels) > _LARGEST_MATRIX:
        yield note(f"A table of all {len(labels)} activities does not fit on a page.")
        return
    rows = [
        [labels[i], *(_cell(row[j], sum(row), is_right=i == j) for j in range(len(said)))]
        for i, row in enumerate(counts)
        if sum(row)
    ]
    yield table(["", *(tag("span", label) for label in said)], rows, "matrix")


def _amount(count: float) -> str:
    return f"{count:.0f}" if count >= 1 else "<1"


def _cell(count: float, total: float, is_right: bool) -> str:
    if not count:
        return ""
    colour = "86,160,220" if is_right else "240,130,30"
    return tag("span", _amount(count), style=f"background:rgba({colour},{0.12 + 0.68 * count / total:.2f})")
