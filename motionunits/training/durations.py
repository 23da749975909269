"""Learning how long each activity's cycles, and their states, last."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from motionunits.decoding.retiming import CLEAR, Bout, Ring
from motionunits.emissions.aligned import AlignedFrames
from motionunits.hmm.search import NoPathError, viterbi
from motionunits.model.durations import CycleDurations
from motionunits.model.model import Model
from motionunits.rhythm.tempo import rhythmic_components, track, track_near
from motionunits.training.flat_start.cycles import may_be_steps

_MOST_BOUTS = 24  # of each form
_MOST_FRAMES = 4000  # of each bout
_SPREADS = (0.25, 0.7)  # the least and the most that is believed
_STRIDE_CLARITY = 0.5
_FIRST_SPREAD = 0.3


class _Aligned(NamedTuple):
    frames: np.ndarray
    scores: np.ndarray
    states: np.ndarray


def with_durations(model: Model, aligned: AlignedFrames) -> Model:
    """``model`` with durations for each cyclic form that lacks them, and of which ``aligned`` has a whole cycle."""
    durations = dict(model.durations)
    for number, form in enumerate(model.dictionary.forms):
        if form.cyclic and form.name not in durations:
            ring = Ring(model, number)
            bouts = list(_bouts(model, ring, aligned, number))
            if learned := _learned(ring, bouts, model.front_end.hop_s, may_be_steps(form, model.dictionary)):
                durations[form.name] = learned
    return replace(model, durations=durations)


def _bouts(model: Model, ring: Ring, aligned: AlignedFrames, number: int) -> Iterator[_Aligned]:
    rows = aligned.rows[aligned.activities == number]
    breaks = (np.diff(rows) != 1) | (np.diff(aligned.frames.sequence_of(rows)) != 0)
    runs = np.split(rows, np.flatnonzero(breaks) + 1) if len(rows) else []
    graph = ring.compiled.graph.with_durations(model.stay)
    for at in np.linspace(0, len(runs) - 1, min(len(runs), _MOST_BOUTS)).astype(int):
        frames = np.asarray(aligned.frames.values[runs[at][:_MOST_FRAMES]])
        scores = model.gmm.scores(frames)
        try:
            yield _Aligned(frames, scores, viterbi(graph, scores)[0].states)
        except NoPathError:
            continue


def _learned(ring: Ring, bouts: Sequence[_Aligned], hop_s: float, steps: bool) -> CycleDurations | None:
    """Those of a second pass, which starts from the first pass's or, if it denies them, from the signal's rhythm."""
    if (first := _measured(ring, bouts, hop_s)) is None:
        return None
    guess = _if_steady(ring, bouts, first, steps) or _from_rhythm(bouts, first, hop_s)
    retimed = [b._replace(states=Bout(ring, guess, hop_s, b.frames, b.states).retimed(b.scores)) for b in bouts]
    return (_measured(ring, retimed, hop_s) or guess).model_copy(update={"echo": guess.echo, "repeats": guess.repeats})


def _if_steady(ring: Ring, bouts: Sequence[_Aligned], first: CycleDurations, steps: bool) -> CycleDurations | None:
    """``first``, if most bouts have steady cycles, and those are steps or whole periods of the signal."""
    steady = [(bout, period) for bout in bouts if (period := ring.steady_period(bout.states))]
    if len(steady) <= len(bouts) / 2:
        return None
    tempos = [track_near(rhythmic_components(bout.frames, period), period) for bout, period in steady]
    clarity, harmonic = np.median([(tempo.clarity.mean(), tempo.harmonic.mean()) for tempo in tempos], axis=0)
    if clarity < 0 and not steps:
        return None
    repeats = bool(clarity >= _STRIDE_CLARITY) or not steps
    return first.model_copy(update={"echo": round(float(np.clip(harmonic, 0, 1)), 3), "repeats": repeats})


def _from_rhythm(bouts: Sequence[_Aligned], first: CycleDurations, hop_s: float) -> CycleDurations:
    """Equal shares of the signal's own period. Bouts of too few cycles show none, and ``first`` then stands."""
    usual, size = first.period_frames(hop_s), len(first.shares)
    tempos = [track(rhythmic_components(bout.frames, usual), usual) for bout in bouts]
    periods = [np.median(tempo.periods) for tempo in tempos if tempo.clarity.mean() >= CLEAR]
    if len(periods) <= len(bouts) / 2:
        return first
    even = {"shares": (1 / size,) * size, "spreads": (_FIRST_SPREAD,) * size}
    return first.model_copy(update={"period_s": float(np.median(periods)) * hop_s, **even})


def _whole_cycles(ring: Ring, states: np.ndarray) -> np.ndarray:
    """Cycles by places: the frames spent there. The cycles at a bout's ends count only where it has no others."""
    places, size = ring.place[states], len(ring.emissions)
    cycles = [places[low:high] for low, high in pairwise([0, *ring.cycle_starts(states), len(states)])]
    lengths = np.array([np.bincount(cycle[cycle >= 0], minlength=size) for cycle in cycles[1:-1] or cycles])
    return lengths[lengths.all(axis=1)]


def _measured(ring: Ring, bouts: Sequence[_Aligned], hop_s: float) -> CycleDurations | None:
    counted = [cycles for bout in bouts if len(cycles := _whole_cycles(ring, bout.states))]
    if not counted:
        return None
    periods = np.array([np.median(cycles.sum(axis=1)) for cycles in counted])
    log_shares = np.log(np.concatenate([cycles / period for cycles, period in zip(counted, periods, strict=True)]))
    shares = np.exp(np.median(log_shares, axis=0))
    return CycleDurations(
        period_s=round(min(float(np.median(periods)) * hop_s, 3600), 4),
        spread=round(float(_spread(np.log(periods))), 3),
        echo=0,
        shares=tuple(np.maximum(shares / shares.sum(), 1e-3).round(4).tolist()),
        spreads=tuple(_spread(log_shares).round(3).tolist()),
    )


def _spread(logs: np.ndarray) -> np.ndarray:
    """A standard deviation, from the median deviation."""
    return np.clip(1.48 * np.median(np.abs(logs - np.median(logs, axis=0)), axis=0), *_SPREADS)
