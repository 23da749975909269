"""Decoding whole recordings in which sensors fail, and marking where they do."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from motionunits.alignments.alignment import Alignment
from motionunits.alignments.columns import Columns
from motionunits.alignments.interval import STATUS
from motionunits.decoding import decoder
from motionunits.decoding.imputation import Prototypes
from motionunits.errors import InputError, listing
from motionunits.features.extraction import Extracted
from motionunits.features.inputs import place_of
from motionunits.features.status.recordings import Verdicts, column_sensors
from motionunits.features.status.watch import DEAD, FAULT, LOST, SOUND, STATUSES, UNFAMILIAR, levels, trusts
from motionunits.model.model import Model
from motionunits.signals.timing.resampling import spans

_MOST_NAMED = 3  # stretches in a warning
_AT_ONCE = 8192  # frames
_Span = tuple[float, float]


def decode(model: Model, extracted: Extracted, isolated: bool) -> Alignment:
    """A dead sensor's features are imputed, and confidences fall with the share of channels that are at fault.

    Where no sensor is left, there is no activity; but a segment that is ``isolated`` always gets one.
    """
    if not extracted.verdicts:
        return decoder.decode(model, extracted, isolated)
    gaps, prototypes = dict(extracted.spec.gaps), Prototypes.of(model)
    for name, verdicts in extracted.verdicts.items():
        _mend(model, extracted, name, prototypes)
        if not isolated and (lost := _spans(verdicts, levels(verdicts.rows) == LOST)):
            gaps[name] = _united([*gaps.get(name, ()), *lost])
    mended = replace(extracted, spec=replace(extracted.spec, gaps=gaps))
    left = _not_all_gap(extracted, gaps)
    alignment = Alignment((), extracted.problems)
    if left:
        alignment = decoder.decode(model, mended.of(extracted.corpus.select(recordings=left)), isolated)
    found, sensors = Columns.of(alignment).by("recording"), extracted.limits.sensors
    for name, verdicts in extracted.verdicts.items():
        decoded = _doubted(found[name], verdicts, trusts(verdicts.rows, sensors)) if name in found else Columns.of(())
        found[name] = Columns.joined([decoded, _marks(name, verdicts)])
    return Alignment(Columns.joined(found.values()), alignment.problems)


def without_faults(extracted: Extracted) -> Extracted:
    """With a gap wherever a sensor is at fault, and without the recordings of which that leaves nothing."""
    gaps = dict(extracted.spec.gaps)
    for name, verdicts in extracted.verdicts.items():
        if faults := _spans(verdicts, levels(verdicts.rows) >= FAULT):
            gaps[name] = _united([*gaps.get(name, ()), *faults])
    if not (left := _not_all_gap(extracted, gaps)):
        raise InputError("target", "a sensor is at fault throughout the recordings", "Check it, and record again.")
    spec = replace(extracted.spec, gaps={name: gaps[name] for name in left if name in gaps})
    return replace(extracted, spec=spec, corpus=extracted.corpus.select(recordings=left), verdicts={})


def _not_all_gap(extracted: Extracted, gaps: Mapping[str, Sequence[_Span]]) -> list[str]:
    names = extracted.corpus.recordings
    return [name for name in names if gaps.get(name) != [(0, round(extracted.durations[name], 6))]]


def remarks(extracted: Extracted) -> Iterator[str]:
    """A warning for the faults in each recording, and one for its unfamiliar movement."""
    for name, verdicts in extracted.verdicts.items():
        place, level = place_of(extracted.corpus.recordings[name]), levels(verdicts.rows)
        if faults := _spans(verdicts, level >= FAULT):
            faulty = np.flatnonzero((verdicts.rows[:, :-1] != SOUND).any(axis=0))
            channels = listing([channel for at in faulty for channel in extracted.limits.sensors[at]], 6)
            yield f"{place}: {channels}: zero, frozen or saturated {_worded(faults)}. Check the sensor and its link."
        if unfamiliar := _spans(verdicts, level == UNFAMILIAR):
            yield (
                f"{place}: the movement is unlike any in training {_worded(unfamiliar)}, so the result may be wrong "
                "there. Check the units and how the sensor is fastened, or train on such movement too."
            )


def _mend(model: Model, extracted: Extracted, name: str, prototypes: Prototypes) -> None:
    """Replace a dead sensor's columns in place, since a day's frames are too many to copy."""
    front_end, verdicts, raw = model.front_end, extracted.verdicts[name], extracted.raw[name]
    sources = column_sensors(extracted.limits.sensors, front_end.extractor, front_end.waveform)
    edges = np.rint(verdicts.edges_s / front_end.hop_s).astype(int).tolist()
    spoilt = [
        (raw[at : min(at + _AT_ONCE, stop)], is_dead[sources].any(axis=1))
        for (start, stop), is_dead in zip(pairwise(edges), verdicts.rows[:, :-1] == DEAD, strict=True)
        for at in range(start, stop if is_dead.any() else 0, _AT_ONCE)
    ]
    mean, scale = front_end.normaliser
    if front_end.scope == "global":
        for rows, columns in spoilt:
            rows[:, columns] = (mean + scale * prototypes.fill(front_end.normaliser(rows), columns))[:, columns]
        return
    counts = np.full(raw.shape[1], len(raw))  # the normaliser is yet to be found, so the sound frames give the mean
    for rows, columns in spoilt:
        rows[:, columns] = 0
        counts -= len(rows) * columns
    mean = np.where(counts, raw.sum(axis=0, dtype=float) / np.maximum(counts, 1), mean)
    for rows, columns in spoilt:
        rows[:, columns] = mean[columns]


def _doubted(rows: Columns, verdicts: Verdicts, trust: np.ndarray) -> Columns:
    """Each confidence, times the mean of ``trust`` over its interval."""
    doubt = np.append(0, np.cumsum((1 - trust) * np.diff(verdicts.edges_s)))
    within = np.interp(rows.end_s, verdicts.edges_s, doubt) - np.interp(rows.start_s, verdicts.edges_s, doubt)
    share = (1 - within / np.maximum(rows.duration_s, 1e-9)).clip(0, 1)
    return replace(rows, confidence=(rows.confidence * share).round(4))


def _marks(name: str, verdicts: Verdicts) -> Columns:
    level = np.minimum(levels(verdicts.rows), FAULT)
    begins = np.flatnonzero(np.diff(level, prepend=-1))
    labels = np.array(["", *STATUSES[1:]], object)[level[begins]]
    edges_s = verdicts.edges_s[np.append(begins, -1)].round(6)
    marks = Columns.of_tier(name, STATUS, edges_s, labels, np.ones(len(begins)))
    return marks[marks.duration_s > 0]


def _spans(verdicts: Verdicts, chosen: np.ndarray) -> list[_Span]:
    edges_s = verdicts.edges_s.round(6).tolist()
    return [(edges_s[start], edges_s[stop]) for start, stop in spans(chosen) if edges_s[start] < edges_s[stop]]


def _united(gaps: list[_Span]) -> list[_Span]:
    united: list[_Span] = []
    for start_s, end_s in sorted(gaps):
        touches = united and start_s <= united[-1][1] + 1e-6
        united.append((united.pop()[0] if touches else start_s, end_s))
    return united


def _worded(stretches: list[_Span]) -> str:
    named = " and ".join(f"from {start_s:.1f} to {end_s:.1f} s" for start_s, end_s in stretches[:_MOST_NAMED])
    if len(stretches) <= _MOST_NAMED:
        return named
    return f"{named}, and for {sum(end - start for start, end in stretches):.0f} s in all {len(stretches)} stretches"
