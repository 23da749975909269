"""The worst recordings, as pictures and in words."""

from base64 import b64encode
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import nan
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from motionunits.alignments.alignment import Alignment, Interval
from motionunits.corpus.corpus import Corpus
from motionunits.errors import listing
from motionunits.evaluation.metrics import Span, overlaps
from motionunits.evaluation.scoring import score
from motionunits.evaluation.sequences import Matches
from motionunits.experiment.report.findings import Decoded, Findings
from motionunits.experiment.report.markup import Html, bullets, counted, paragraph, percent, tag
from motionunits.experiment.report.words import NO_ACTIVITY
from motionunits.experiment.results import leads_of
from motionunits.plots.alignment import plot

_MOST_MISTAKES = 8
_MOST_PICTURES = 3
_MOST_CHANNELS = 6


class _Miss(NamedTuple):
    """A recording with errors. ``loss`` is 0 where there are none."""

    loss: float
    recording: str
    fold: Decoded
    figures: Mapping[str, Any]

    @property
    def labelled(self) -> tuple[str, ...]:
        trial = self.fold.trial
        return tuple(trial.dictionary.activity_of(segment.label) for segment in trial.test.segments_of(self.recording))

    @property
    def bouts(self) -> list[Interval]:
        return self.fold.hypothesis.tier("activity", self.recording)

    @property
    def found(self) -> tuple[str, ...]:
        return tuple(bout.label for bout in self.bouts)


def worst_recordings(findings: Findings) -> Iterator[Html]:
    misses = [miss for fold in findings.decoded for miss in _misses(fold, findings.lead)]
    total = counted(sum(len(fold.trial.test.recordings) for fold in findings.decoded), "recording")
    if not misses:
        yield paragraph(f"{findings.featured} made no error in {total}.")
        return
    distinct: dict[object, _Miss] = {}  # clips with the same mistake would show one thing again and again
    for miss in sorted(misses, key=lambda miss: -miss.loss):
        distinct.setdefault((miss.labelled, miss.found) if len(miss.labelled) == 1 else miss.recording, miss)
    yield paragraph(
        f"{findings.featured} made errors in {len(misses):,} of {total}. The worst comes first.",
        "Under the signal are the labels (the reference), if they have times, and below them what was found.",
        "A wrong label looks like an error too.",
    )
    for miss in list(distinct.values())[:_MOST_PICTURES]:
        caption = _caption(miss, findings.lead)
        picture = tag("img", src=_picture(miss), alt=caption)
        yield tag("figure", tag("figcaption", caption), picture, bullets(_in_words(miss, findings.lead)))


def _misses(fold: Decoded, lead: str) -> Iterator[_Miss]:
    """Each recording is scored as a subject of its own."""
    trial, hypothesis = fold
    apart = Corpus((replace(r, subject=name) for name, r in trial.test.recordings.items()), trial.test.segments)
    bouts = Alignment(hypothesis.tier("activity"))
    scores = score(apart, bouts, dictionary=trial.dictionary, subjects=apart.subjects, isolated=trial.isolated)
    for name, value in leads_of(scores["by_subject"], lead).items():
        if loss := value if lead == "activity_error_rate" else 1 - value:
            yield _Miss(loss, name, fold, scores["by_subject"][name])


def _caption(miss: _Miss, lead: str) -> str:
    if lead == "segment_f1":
        bouts = miss.figures["segments"]
        right = f"{bouts['matched']} of {counted(bouts['reference'], 'bout')} right"
        text = f"{right}, and {bouts['hypothesis'] - bouts['matched']} false ({percent(bouts['f1'])} segment F1)."
    elif lead == "activity_error_rate":
        text = "{substitutions} swapped, {deletions} missed and {insertions} added.".format(**miss.figures)
    elif len(miss.labelled) > 1:
        text = f"{miss.figures['correct']:.0f} of {len(miss.labelled)} segments right."
    else:
        text = f"{miss.labelled[0]} was taken for {listing(miss.found) or NO_ACTIVITY}."
    return f"{miss.recording}: {text}"


def _in_words(miss: _Miss, lead: str) -> list[str]:
    segments = miss.fold.trial.test.segments_of(miss.recording)
    if lead == "accuracy" and len(segments) == 1:
        return []
    if segments[0].start_s is None:
        return [f"Labelled: {listing(miss.labelled, 30)}.", f"Found: {listing(miss.found, 30) or NO_ACTIVITY}."]
    labelled = [Span(s.start_s or 0, s.end_s or 0, label) for s, label in zip(segments, miss.labelled, strict=True)]
    found = [Span(bout.start_s, bout.end_s, bout.label) for bout in miss.bouts]
    mistakes = sorted(_mistakes(sorted(labelled), sorted(found)))
    lines = [f"{span.start_s:.1f} to {span.end_s:.1f} s: {text}." for span, text in mistakes[:_MOST_MISTAKES]]
    return lines + ([f"And {len(mistakes) - len(lines)} more."] if len(mistakes) > len(lines) else [])


def _mistakes(labelled: Sequence[Span], found: Sequence[Span]) -> Iterator[tuple[Span, str]]:
    """Each missed bout with what took its place, and each false bout that took the place of none."""
    explained: set[Span] = set()
    for span in _unmatched(labelled, found):
        near = [bout for bout in found if bout.start_s < span.end_s and bout.end_s > span.start_s]
        seconds: dict[str, float] = defaultdict(float)
        for _, label, length_s in overlaps([span], near):
            seconds[label] += length_s
        instead = max(seconds, key=seconds.__getitem__)
        explained.update(bout for bout in near if bout.label == instead)
        if instead == span.label:
            yield span, f"{span.label} was recognised, but its start or end is too far off"
        else:
            yield span, f"{span.label} was taken for {instead or NO_ACTIVITY}"
    for bout in _unmatched(found, labelled):
        if bout not in explained:
            yield bout, f"a false bout of {bout.label}"


def _unmatched(spans: Sequence[Span], others: Sequence[Span]) -> list[Span]:
    return [span for span in spans if not Matches.of([span], others, overlap=0.5).labels]


def _picture(miss: _Miss) -> str:
    """An SVG as a data address, so that the reader's fonts show names in any script."""
    trial, name = miss.fold.trial, miss.recording
    signal = trial.test.recordings[name].load()
    bouts = [bout._replace(confidence=nan) for bout in miss.bouts]  # it is not always calibrated, and would mislead
    bouts = bouts or [Interval(name, "activity", 0.0, signal.duration_s, NO_ACTIVITY, nan)]
    wanted = [channel for channel in trial.recipe.file.picture.channels or () if channel in signal.channels]
    spread_out = signal.channels[:: -(-len(signal.channels) // _MOST_CHANNELS)]
    channels = wanted[:_MOST_CHANNELS] or spread_out
    with TemporaryDirectory() as folder:
        out = plot(Alignment(bouts), trial.test, Path(folder, "a.svg"), channels=channels, dictionary=trial.dictionary)
        return f"data:image/svg+xml;base64,{b64encode(out.read_bytes()).decode()}"
