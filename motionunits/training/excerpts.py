"""A part of a corpus that is small enough to try many things on."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from motionunits.corpus.corpus import Corpus, Segment
from motionunits.dictionary.dictionary import Dictionary
from motionunits.dictionary.forms import FILLER
from motionunits.evaluation.task import order_only
from motionunits.features.extraction import Extracted, extract
from motionunits.features.frontend import FrontEnd
from motionunits.graphs.compiler import Compiler
from motionunits.graphs.inventory import Inventory
from motionunits.signals.signal import Signal
from motionunits.training.training_set import TrainingSet

_PIECES = 10  # into which a subject's share is cut, so that it comes from all over a long recording
_SHORTEST_S = 120.0  # of a piece, which should hold several bouts
_ALLOWANCE = 1.25  # a corpus that is over the limit by less is not worth cutting


class _Piece(NamedTuple):
    recording: str
    start_s: float
    end_s: float
    segments: list[Segment]


def thinned(extracted: Extracted, most_frames: int, filler: bool = False, cut_orders: bool = True) -> Extracted:
    """About so many frames, shared equally among the subjects. Each keeps as many of their activities as fit.

    With a ``filler``, unlabelled time keeps its share too: that is where the false alarms are. To ``cut_orders``,
    the recordings whose labels have no times, takes one coarse alignment of the whole corpus.
    """
    corpus = extracted.corpus
    if sum(len(extracted.raw[name]) for name in corpus.recordings) <= _ALLOWANCE * most_frames:
        return extracted
    room_s = most_frames * extracted.extractor.hop_s / len(corpus.subjects)
    piece_s = max(room_s / _PIECES, _SHORTEST_S)
    # Guessed times may be wrong, so an order that fits into its subject's share stays whole.
    too_long = [name for name in order_only(corpus) if cut_orders and extracted.durations[name] > max(room_s, piece_s)]
    guessed = _guessed_times(extracted, too_long, filler) if too_long else {}
    pieces: dict[str, list[_Piece]] = {subject: [] for subject in corpus.subjects}
    for name, recording in corpus.recordings.items():
        segments, duration_s = guessed.get(name) or corpus.segments_of(name), extracted.durations[name]
        for start_s, end_s in pairwise(_cuts(segments, duration_s, piece_s, is_guess=name in guessed)):
            inside = _within(segments, start_s, end_s)
            if name in guessed and len(inside) > 1:  # one label without times would claim the filler around it
                inside = [replace(segment, start_s=None, end_s=None) for segment in inside]
            if inside or (filler and segments):
                pieces[recording.subject].append(_Piece(name, start_s, end_s, inside))
    kept = [piece for of_subject in pieces.values() for piece in _chosen(of_subject, room_s)]
    if all(piece.end_s - piece.start_s == extracted.durations[piece.recording] for piece in kept):
        return extracted.of(corpus.select(recordings=[piece.recording for piece in kept]))
    recordings, segments, phases = [], list[Segment](), list[Segment]()
    for whole, group in groupby(sorted(kept, key=lambda piece: piece[:2]), lambda piece: piece.recording):
        recording, of_recording = corpus.recordings[whole], list(group)
        signal, blank = recording.load(), [piece for piece in of_recording if not piece.segments]
        for piece in (piece for piece in of_recording if piece.segments):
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


def _guessed_times(extracted: Extracted, recordings: Sequence[str], filler: bool) -> dict[str, list[Segment]]:
    """The segments of recordings that have only an order, with the times that the flat start begins from."""
    corpus, hop_s = extracted.corpus, extracted.extractor.hop_s
    names = {label: f"a{n}" for n, label in enumerate(dict.fromkeys(segment.label for segment in corpus.segments))}
    activities = {name: {"units": [name]} for name in names.values()}
    dictionary = Dictionary.from_dict({"states": 1, "activities": activities, "filler": "other" if filler else None})
    renamed = Corpus(
        corpus.recordings.values(), (replace(s, label=names[s.label], variant=None) for s in corpus.segments)
    )
    unbroken = replace(extracted, corpus=renamed, spec=replace(extracted.spec, gaps={}))  # or a gap would void an order
    inventory = Inventory(dictionary)
    data = TrainingSet(unbroken, FrontEnd.fit(unbroken), Compiler(inventory, hop_s))
    guessed: dict[str, list[Segment]] = defaultdict(list)
    for _, part in data.coarse_parts():
        if part.recording in recordings and inventory.filler_form not in part.transcript[0].forms:
            segment = corpus.segments_of(part.recording)[len(guessed[part.recording])]
            guessed[part.recording].append(replace(segment, start_s=part.start * hop_s, end_s=part.stop * hop_s))
    return guessed


def _cuts(segments: Sequence[Segment], duration_s: float, piece_s: float, is_guess: bool) -> list[float]:
    """The edges of a recording's pieces. No cut falls in a bout that is shorter than a piece, or in a mere order.

    Where the times are a guess, a cut falls well inside a bout instead, so that an error changes no piece's labels.
    """
    is_order = len(segments) > 1 and segments[0].start_s is None
    cuts = np.linspace(0, duration_s, 2 if is_order else max(1, math.floor(duration_s / piece_s)) + 1)
    inner = cuts[1:-1]
    for start_s, end_s in ((s.start_s, s.end_s) for s in segments if s.start_s is not None and s.end_s is not None):
        is_inside = (start_s <= inner) & (inner < end_s)
        if is_guess:
            middle_s, leeway_s = (start_s + end_s) / 2, max(end_s - start_s - piece_s, 0) / 2
            inner[is_inside] = inner[is_inside].clip(middle_s - leeway_s, middle_s + leeway_s)
        elif end_s - start_s < piece_s:
            inner[is_inside] = start_s
    return list(np.unique(cuts).tolist())


def _within(segments: Sequence[Segment], start_s: float, end_s: float) -> list[Segment]:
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
