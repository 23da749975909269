"""A part of a corpus that is small enough to try many things on."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from motionunits.corpus.corpus import Corpus, Segment
from motionunits.dictionary.forms import FILLER
from motionunits.features.extraction import Extracted, extract
from motionunits.signals.signal import Signal

_PIECES = 10  # into which a subject's share is cut, so that it comes from all over a long recording
_SHORTEST_S = 120.0  # of a piece, which should hold several bouts
_ALLOWANCE = 1.25  # a corpus that is over the limit by less is not worth cutting


class _Piece(NamedTuple):
    recording: str
    start_s: float
    end_s: float
    segments: list[Segment]


def thinned(extracted: Extracted, most_frames: int, filler: bool = False) -> Extracted:
    """About so many frames, shared equally among the subjects. Each keeps as many of their activities as fit.

    With a ``filler``, unlabelled time keeps its share too: that is where the false alarms are.
    """
    corpus = extracted.corpus
    if sum(len(extracted.raw[name]) for name in corpus.recordings) <= _ALLOWANCE * most_frames:
        return extracted
    room_s = most_frames * extracted.extractor.hop_s / len(corpus.subjects)
    piece_s = max(room_s / _PIECES, _SHORTEST_S)
    pieces: dict[str, list[_Piece]] = {subject: [] for subject in corpus.subjects}
    for name, recording in corpus.recordings.items():
        pieces[recording.subject] += _cut(corpus, name, extracted.durations[name], piece_s, filler)
    kept = [piece for of_subject in pieces.values() for piece in _chosen(of_subject, room_s)]
    if all(piece.end_s - piece.start_s == extracted.durations[piece.recording] for piece in kept):
        return extracted.of(corpus.select(recordings=[piece.recording for piece in kept]))
    recordings, segments, phases = [], list[Segment](), list[Segment]()
    for whole, group in groupby(sorted(kept, key=lambda piece: piece[:2]), lambda piece: piece.recording):
        recording, own = corpus.recordings[whole], list(group)
        signal, blank = recording.load(), [piece for piece in own if not piece.segments]
        for piece in (piece for piece in own if piece.segments):
            name = f"{whole} from {piece.start_s:g} s"
            # A recording without a label would count as unlabelled, so such pieces follow the first that has some.
            parts, blank = [signal.cut(part.start_s, part.end_s) for part in (piece, *blank)], []
            recordings.append(replace(recording, name=name, source=_joined(parts)))
            segments += _moved(piece.segments, name, piece)
            phases += _moved(_within(corpus.phases_of(whole), piece.start_s, piece.end_s), name, piece)
    return extract(Corpus(recordings, segments, phases), extracted.spec, extracted.extractor)


def _joined(parts: list[Signal]) -> Signal:
    starts = np.cumsum([0, *(len(part.samples) for part in parts)]).tolist()
    gaps = tuple((at + low, at + high) for at, part in zip(starts, parts, strict=False) for low, high in part.gaps)
    return replace(parts[0], samples=np.concatenate([part.samples for part in parts]), gaps=gaps)


def _cut(corpus: Corpus, name: str, duration_s: float, piece_s: float, filler: bool) -> Iterator[_Piece]:
    """The pieces of a labelled recording. No cut falls in a bout that is shorter than a piece, or in a mere order."""
    segments = corpus.segments_of(name)
    is_order = len(segments) > 1 and segments[0].start_s is None
    cuts = np.linspace(0, duration_s, 2 if is_order else max(1, math.floor(duration_s / piece_s)) + 1)
    for segment in segments:
        if segment.start_s is not None and segment.end_s is not None and segment.end_s - segment.start_s < piece_s:
            cuts[1:-1][(segment.start_s < cuts[1:-1]) & (cuts[1:-1] < segment.end_s)] = segment.start_s
    for start_s, end_s in pairwise(np.unique(cuts).tolist()):
        if (inside := _within(segments, start_s, end_s)) or (filler and segments):
            yield _Piece(name, start_s, end_s, inside)


def _within(segments: tuple[Segment, ...], start_s: float, end_s: float) -> list[Segment]:
    return [s for s in segments if s.start_s is None or (s.start_s < end_s - 1e-3 and (s.end_s or 0) > start_s + 1e-3)]


def _moved(segments: list[Segment], name: str, piece: _Piece) -> Iterator[Segment]:
    for segment in segments:
        times = (
            t and min(max(t, piece.start_s), piece.end_s) - piece.start_s for t in (segment.start_s, segment.end_s)
        )
        yield replace(segment, recording=name, start_s=next(times), end_s=next(times))


def _chosen(pieces: list[_Piece], room_s: float) -> Iterator[_Piece]:
    """First a piece with each activity, the rarest first, and then more in proportion."""
    pieces = [pieces[at] for at in np.random.default_rng(0).permutation(len(pieces))]
    labels = [{(segment.label, segment.variant) for segment in piece.segments} or {(FILLER, None)} for piece in pieces]
    counts, seen, ranks = Counter(label for each in labels for label in each), Counter[object](), []
    for each in labels:
        ranks.append(min((seen[label] / counts[label], counts[label]) for label in each))
        seen.update(each)
    for at in sorted(range(len(pieces)), key=ranks.__getitem__):
        if room_s > 0:
            room_s -= pieces[at].end_s - pieces[at].start_s
            yield pieces[at]
