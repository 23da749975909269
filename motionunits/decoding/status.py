"""Decoding whole recordings in which sensors fail, and marking where they do."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from motionunits.alignments.alignment import Alignment
from motionunits.alignments.columns import Columns
from motionunits.alignments.interval import STATUS
from motionunits.decoding import decoder
from motionunits.errors import listing
from motionunits.features.extraction import Extracted
from motionunits.features.inputs import place_of
from motionunits.features.status.recordings import Verdicts, column_sensors
from motionunits.features.status.watch import DEAD, FAULT, FAULTS, LOST, OK, SATURATED, STATUSES, levels, trusts
from motionunits.model.model import Model
from motionunits.signals.timing.resampling import spans

_MOST_NAMED = 3  # stretches in a warning
_Span = tuple[float, float]


def decode(model: Model, extracted: Extracted, isolated: bool) -> Alignment:
    """A dead sensor's features take their mean, and confidences fall with the share of channels that are at fault.

    Where no sensor is left, there is no activity; but a segment that is ``isolated`` always gets one.
    """
    if not extracted.verdicts:
        return decoder.decode(model, extracted, isolated)
    gaps, raw = dict(extracted.spec.gaps), dict(extracted.raw)
    for name, verdicts in extracted.verdicts.items():
        raw[name] = _mended(model, extracted, name)
        if not isolated and (lost := _spans(verdicts, levels(verdicts.rows) == LOST)):
            gaps[name] = _united([*gaps.get(name, ()), *lost])
    mended = replace(extracted, raw=raw, spec=replace(extracted.spec, gaps=gaps))
    alignment = decoder.decode(model, mended, isolated)
    found, sensors = Columns.of(alignment).by("recording"), extracted.limits.sensors
    for name, verdicts in extracted.verdicts.items():
        decoded = _doubted(found[name], verdicts, trusts(verdicts.rows, sensors)) if name in found else Columns.of(())
        found[name] = Columns.joined([decoded, _marks(name, verdicts)])
    return Alignment(Columns.joined(found.values()), alignment.problems)


def remarks(extracted: Extracted) -> Iterator[str]:
    """A warning for each kind of fault in each recording, and for its unfamiliar movement."""
    for name, verdicts in extracted.verdicts.items():
        place, conditions = place_of(extracted.corpus.recordings[name]), verdicts.rows[:, :-1]
        for condition in (DEAD, SATURATED):
            if (is_so := conditions == condition).any():
                channels = [c for at in np.flatnonzero(is_so.any(axis=0)) for c in extracted.limits.sensors[at]]
                when = _worded(_spans(verdicts, is_so.any(axis=1)))
                yield f"{place}: {listing(channels, 6)}: {FAULTS[condition]} {when}. Check the sensor and its link."
        if unfamiliar := _spans(verdicts, (OK < (level := levels(verdicts.rows))) & (level < FAULT)):
            yield (
                f"{place}: the movement is unlike any in training {_worded(unfamiliar)}, so the result may be wrong "
                "there. Check the units and how the sensor is fastened, or train on such movement too."
            )


def _mended(model: Model, extracted: Extracted, name: str) -> np.ndarray:
    front_end, verdicts = model.front_end, extracted.verdicts[name]
    if not (is_dead := verdicts.rows[:, :-1] == DEAD).any():
        return extracted.raw[name]
    raw = extracted.columns(name, front_end.waveform).copy()
    sources = column_sensors(extracted.limits.sensors, front_end.extractor, front_end.waveform)
    is_spoilt = np.zeros(raw.shape, bool)
    for (start, stop), dead in zip(pairwise(np.rint(verdicts.edges_s / front_end.hop_s)), is_dead, strict=True):
        is_spoilt[int(start) : int(stop)] = dead[sources].any(axis=1)
    means = front_end.normaliser.mean
    if front_end.scope != "global":  # the wearer's own frames give the mean
        counts = (~is_spoilt).sum(axis=0)
        means = np.where(counts, raw.sum(axis=0, dtype=float, where=~is_spoilt) / np.maximum(counts, 1), means)
    np.copyto(raw, means, where=is_spoilt)
    return raw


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
