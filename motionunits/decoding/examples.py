"""Turning a corpus's segments into stretches of frames with a transcript each."""

import logging
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from motionunits.corpus.corpus import Corpus, Segment
from motionunits.dictionary.dictionary import Dictionary
from motionunits.errors import InputError, Problem, raise_any
from motionunits.features.extraction import Extracted
from motionunits.graphs.compiler import Compiler, Step, Transcript

log = logging.getLogger(__name__)

FILLER_SHARE = 0.02  # of unlabelled time, from which a draft has a filler
_MUCH_UNLABELLED = 0.15


@dataclass(frozen=True)
class Example:
    """The frames ``start:stop`` of the recording at position ``sequence``, which last ``start_s`` to ``end_s``."""

    recording: str
    sequence: int
    start: int
    stop: int
    start_s: float
    end_s: float
    place: str
    transcript: Transcript = ()
    segments: tuple[Segment, ...] = ()

    def __len__(self) -> int:
        return self.stop - self.start


def stretches(extracted: Extracted, problems: list[Problem], broken: list[Problem] | None = None) -> Iterator[Example]:
    """Each timed segment, and each recording whose segments have no times or that has none.

    An unlabelled recording is cut at its long gaps. A labelled stretch that a gap cuts in two goes to ``broken``.
    """
    for example in _whole_stretches(extracted, problems):
        parts = _outside_gaps(example, extracted, keep_empty=not example.segments)
        if len(parts) == 1 or (parts and not example.segments):
            yield from parts
            continue
        start_s, end_s = next(gap for gap in extracted.spec.gaps[example.recording] if gap[1] > example.start_s)
        cause = f"the signal has no samples from {start_s:.6g} to {end_s:.6g} s, inside this stretch"
        remedy = "Label the parts on each side of the gap, or let 'motionunits import' split the recording."
        (problems if broken is None else broken).append(Problem(example.place, cause, remedy))


def _outside_gaps(example: Example, extracted: Extracted, keep_empty: bool = False) -> list[Example]:
    """With ``keep_empty``, also the parts that are too short for a frame, so that they can be reported."""
    gaps, hop_s = extracted.spec.gaps.get(example.recording, ()), extracted.extractor.hop_s
    times = [time for gap in gaps if gap[0] < example.end_s and gap[1] > example.start_s for time in gap]
    if not times:
        return [example]
    edges = [(example.start, example.start_s), *((round(t / hop_s), t) for t in times), (example.stop, example.end_s)]
    return [
        replace(example, start=start, stop=max(start, stop), start_s=start_s, end_s=end_s)
        for (start, start_s), (stop, end_s) in zip(edges[::2], edges[1::2], strict=True)
        if start_s < end_s and (start < stop or keep_empty)
    ]


def _whole_stretches(extracted: Extracted, problems: list[Problem]) -> Iterator[Example]:
    hop_s = extracted.extractor.hop_s
    for sequence, name in enumerate(extracted.corpus.recordings):
        segments, frames, duration = (
            extracted.corpus.segments_of(name),
            len(extracted.raw[name]),
            extracted.durations[name],
        )
        place = f"{segments[0].place} ({name})" if segments else f"recording {name}"
        whole = Example(name, sequence, 0, frames, 0.0, duration, place, segments=segments)
        if not segments or segments[0].start_s is None:
            yield whole
        for segment in segments:
            if segment.start_s is None or segment.end_s is None:
                break
            place = f"{segment.place} ({name})"
            if segment.end_s > duration + hop_s or segment.start_s >= duration:
                cause = f"the segment ends at {segment.end_s:g} s, but the recording lasts {duration:g} s"
                problems.append(Problem(place, cause, "Correct the segment's times, or the recording's rate_hz."))
                continue
            start, stop = round(segment.start_s / hop_s), min(frames, round(segment.end_s / hop_s))
            times = segment.start_s, min(segment.end_s, duration)
            yield Example(name, sequence, start, stop, *times, place, segments=(segment,))


def labelled_examples(extracted: Extracted, compiler: Compiler) -> tuple[list[Example], list[Problem], list[Problem]]:
    """The examples that can be aligned; the labels and times that are wrong; and the segments too short or broken."""
    dictionary = compiler.inventory.dictionary
    examples: list[Example] = []
    wrong: list[Problem] = []
    short: list[Problem] = []
    for example in stretches(extracted, wrong, short):
        choices = []
        for segment in example.segments:
            try:
                choices.append(
                    dictionary.resolve(segment.label, segment.variant, f"{segment.place} ({example.recording})")
                )
            except InputError as error:
                wrong += error.problems
        if choices and len(choices) == len(example.segments):
            example = replace(example, transcript=compiler.transcript(choices))
            what = f"'{example.segments[0].label}'" if len(choices) == 1 else f"its {len(choices)} activities"
            if problem := too_short(example, compiler, what):
                short.append(problem)
            else:
                examples.append(example)
    return examples, wrong, short


def too_short(example: Example, compiler: Compiler, what: str) -> Problem | None:
    needed = compiler.sequence(example.transcript).graph.shortest
    if len(example) >= needed:
        return None
    return Problem(
        example.place,
        f"too short for {what}: it has {len(example)} frames ({example.end_s - example.start_s:.3g} s), "
        f"and the shortest path takes {needed} ({needed * compiler.hop_s:.3g} s)",
        "Lengthen the segment, or train with fewer units, states or repeats, or with a smaller features.hop_s.",
    )


def filling_a_window(examples: Iterable[Example], extracted: Extracted, problems: list[Problem]) -> list[Example]:
    """The examples whose signal, between its ends and gaps, fills a window. The others' features would be padding.

    These are warned of, and are ``problems`` if nothing else is left of their recording.
    """
    rate_hz, kept, short = extracted.extractor.rate_hz, [], []
    window_s = extracted.extractor.shortest_window / rate_hz
    for example in examples:
        gaps = extracted.spec.gaps.get(example.recording, ())
        after = bisect_left(gaps, example.start_s, key=lambda gap: gap[0])
        start_s = gaps[after - 1][1] if after else 0.0
        end_s = gaps[after][0] if after < len(gaps) else extracted.durations[example.recording]
        if end_s - start_s > window_s - 0.5 / rate_hz and (len(example) or example.segments):
            kept.append(example)
        else:
            cause = f"the samples from {start_s:.3f} to {end_s:.3f} s do not fill a window, so they get no label"
            short.append((example, cause))
    decodable = {example.recording for example in kept}
    for example, cause in short:
        if example.recording in decodable:
            log.warning("%s: %s.", example.place, cause)
        else:
            problems.append(Problem(example.place, cause, f"Give at least {window_s:.3g} s without a gap."))
    return kept


def filler_examples(extracted: Extracted, compiler: Compiler) -> Iterator[Example]:
    """What lies between the timed segments of a recording, if the dictionary has a filler."""
    form, hop_s = compiler.inventory.filler_form, compiler.hop_s
    if form is None:
        return
    transcript = (Step((form,)),)
    for sequence, name in enumerate(extracted.corpus.recordings):
        times = [time for s in extracted.corpus.segments_of(name) for time in (s.start_s, s.end_s) if time is not None]
        edges = [0, *(round(time / hop_s) for time in times), len(extracted.raw[name])] if times else []
        for start, stop in zip(edges[::2], edges[1::2], strict=True):
            between = Example(name, sequence, start, stop, start * hop_s, stop * hop_s, f"recording {name}", transcript)
            shortest = max(2, compiler.sequence(transcript).graph.shortest)
            yield from (part for part in _outside_gaps(between, extracted) if len(part) >= shortest)


def unlabelled_share(corpus: Corpus, durations: Mapping[str, float]) -> float:
    """How much of the recordings with timed segments lies outside them."""
    timed = [s for s in corpus.segments if s.end_s is not None and s.recording in durations]
    labelled = sum((s.end_s or 0) - (s.start_s or 0) for s in timed)
    total = sum(durations[name] for name in {s.recording for s in timed})
    return 1 - labelled / total if total else 0.0


def unlabelled_time(corpus: Corpus, durations: Mapping[str, float], dictionary: Dictionary) -> Iterator[Problem]:
    """A warning if much lies between the timed segments, and the dictionary has nothing to decode it as."""
    if not dictionary.filler and (share := unlabelled_share(corpus, durations)) > _MUCH_UNLABELLED:
        cause = f"{share:.0%} of the time is unlabelled, and decoding will give it an activity"
        yield Problem(f"dictionary {dictionary.name}", cause, "Add the line 'filler: other' to leave such time out.")


def check_labelled(corpus: Corpus, dictionary: Dictionary) -> None:
    """Refuse a corpus that has no labels, or some that the dictionary does not know."""
    raise_any(label_problems(corpus.segments, dictionary))
    if not corpus.segments:
        raise InputError("corpus", "no recording has labels", "Add segments.csv, or choose other subjects.")


def label_problems(labelled: Iterable[Segment], dictionary: Dictionary) -> Iterator[Problem]:
    """Each label that the dictionary does not know, once, at its first place."""
    by_label = defaultdict(list)
    for segment in labelled:
        by_label[segment.label, segment.variant].append(segment)
    for (label, variant), segments in by_label.items():
        more = f" and {len(segments) - 1} more" if len(segments) > 1 else ""
        try:
            dictionary.resolve(label, variant, segments[0].place + more)
        except InputError as error:
            yield from error.problems
