"""Anchoring a cycle by the dictionary's rules, such as "this unit begins at the peak of that channel"."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from motionunits.decoding.examples import Example
from motionunits.dictionary.forms import Form
from motionunits.dictionary.schema import FOOT_PITCH, Anchor
from motionunits.emissions.gmm_training import Hints
from motionunits.features.extraction import Extracted
from motionunits.graphs.inventory import Inventory
from motionunits.rhythm.series import spacing
from motionunits.signals import events
from motionunits.training.flat_start.references import AGAINST_HINT, spread

_RIVAL = 0.7  # of the usual height, from which another lobe could be taken for the event's
_MOST_RIVALS = 1.6  # lobes in a cycle, with the event's own
_FEWEST_EVENTS = 0.5  # in a cycle


class Found(NamedTuple):
    """One rule's events in one example: the frames that begin there, and the times in the recording."""

    frames: list[int]
    times_s: np.ndarray
    cycles: int
    high_lobes: int


def origin(form: Form, inventory: Inventory, unit: str | None) -> int:
    """Where on the cycle's ring of states ``unit`` begins. By default that is its first required unit."""
    unit = unit or next(slot.unit for slot in form.body if not slot.optional)
    return int(np.argmax(inventory.chain(form.body) == inventory.states(unit)[0]))


def find_events(form: Form, extracted: Extracted, example: Example, places: np.ndarray, size: int) -> dict[str, Found]:
    """The events of each rule, by its unit.

    ``places`` are on a ring of ``size`` with any rotation, and only tell the repetitions apart.
    """
    hop, rate_hz = extracted.extractor.hop, extracted.spec.rate_hz
    channels = list(dict.fromkeys(str(rule.channel) for rule in form.rules.values()))
    samples = extracted.spec.read(extracted.corpus.recordings[example.recording], channels).samples
    samples = np.pad(samples, ((0, -len(samples) % hop), (0, 0)), "edge")[example.start * hop : example.stop * hop]
    found = {}
    for unit, rule in form.rules.items():
        wave = events.upright(samples[:, channels.index(str(rule.channel))], rule.at, rule.level)
        is_per_swing = rule.channel == FOOT_PITCH and "trough" in rule.at and rule.at != "trough"
        seen = (
            _of_swings(rule, wave, hop, rate_hz) if is_per_swing else _of_laps(rule, wave, hop, rate_hz, places, size)
        )
        found[unit] = seen._replace(times_s=seen.times_s + example.start * hop / rate_hz)
    return found


def unclarity(found: Sequence[Found]) -> str | None:
    """In words, why a rule's event is not a clear one that comes once in a cycle, if it is not."""
    count, cycles = sum(len(seen.frames) for seen in found), sum(seen.cycles for seen in found)
    if count < _FEWEST_EVENTS * cycles:
        return f"its event is found in only {count} of about {cycles} cycles"
    lobes = sum(seen.high_lobes for seen in found) / max(count, cycles, 1)
    return f"its event, or one much like it, comes {lobes:.1f} times in a cycle" if lobes > _MOST_RIVALS else None


def anchored(
    form: Form, inventory: Inventory, found: Mapping[str, Found], frames: int, within_phases: bool = False
) -> tuple[np.ndarray, Hints]:
    """Each frame's place on the anchored ring (or -1), and hints that hold the units to their events in training.

    ``within_phases`` leaves a stretch unknown if a phase begins inside it, since reference phases know better where.
    """
    body = inventory.chain(form.body)
    origins = sorted((origin(form, inventory, unit), unit) for unit in found)
    ranked = sorted((frame, rank) for rank, (_, unit) in enumerate(origins) for frame in found[unit].frames)
    guess, codes = np.full(frames, -1), np.zeros(frames, np.int16)
    phases = inventory.phase_of_state[body]
    for (start, rank), (stop, following) in pairwise(ranked):
        first, count = origins[rank][0], (origins[following][0] - origins[rank][0] - 1) % len(body) + 1
        if following == (rank + 1) % len(origins) and stop - start >= count:
            stretch = (first + np.arange(count)) % len(body)
            if not within_phases or len(set(phases[stretch])) == 1:
                guess[start:stop] = spread(stretch, stop - start)
            codes[start - 1 : start + 1] = 2 * rank + 1, 2 * rank + 2
    states = np.arange(inventory.size)
    allowed = [states >= 0, *(row for first, _ in origins for row in (states != body[first], states == body[first]))]
    return guess, Hints(codes, np.where(allowed, 0, AGAINST_HINT).astype(np.float32))


def _of_swings(rule: Anchor, wave: np.ndarray, hop: int, rate_hz: float) -> Found:
    """A leg's pitch rate has one deep trough in a stride and none in a pause, so it tells the strides apart itself."""
    positions = events.events_of_lobes(wave, rule.at, events.CLEAR * np.quantile(np.abs(wave), 0.99))
    frames = [frame for frame in np.round(positions / hop).astype(int).tolist() if 0 < frame < len(wave) // hop]
    return Found(frames, positions / rate_hz, len(frames), len(frames))


def _of_laps(rule: Anchor, wave: np.ndarray, hop: int, rate_hz: float, places: np.ndarray, size: int) -> Found:
    means = wave.reshape(-1, hop).mean(axis=1)
    tops = list(_tops(means, places, size))
    frames = [frame for top in tops if (frame := _event_frame(rule, means, top))]
    cycles = int((np.diff(places) < 0).sum())
    if not frames:
        return Found([], np.empty(0), cycles, 0)
    period = spacing(np.array(frames), len(means))
    guesses = np.array(frames) * hop
    exact = events.events_near(wave, rule.at, guesses, period * hop, 2 * hop)
    base = means.mean() if events.is_extreme(rule.at) else 0.0
    height = np.median(means[tops]) - base
    parting = height / 2 if events.is_extreme(rule.at) else 0.0  # two peaks are rivals even within one lobe
    high_lobes = int((events.lobe_heights(means - base - parting) >= _RIVAL * height - parting).sum())
    return Found(frames, np.sort(np.where(np.isnan(exact), guesses, exact)) / rate_hz, cycles, high_lobes)


def _tops(wave: np.ndarray, places: np.ndarray, size: int) -> Iterator[int]:
    """The highest frame of each repetition."""
    laps = np.split(np.arange(len(wave)), np.flatnonzero(np.diff(places) < 0) + 1)
    top = np.bincount([places[lap[wave[lap].argmax()]] for lap in laps]).argmax()
    centred = (places - top + size // 2) % size  # cut the repetitions again, with the extreme in the middle
    for lap in np.split(np.arange(len(wave)), np.flatnonzero(np.diff(centred) < 0) + 1):
        frame = int(lap[wave[lap].argmax()])
        if top in places[lap] and frame < len(wave) - 1:
            yield frame


def _event_frame(rule: Anchor, wave: np.ndarray, top: int) -> int | None:
    """The frame that begins with the event of the lobe around ``top``."""
    if events.is_extreme(rule.at):
        return top
    if wave[top] <= 0:
        return None
    start, stop = top, top
    while start > 0 and wave[start - 1] > 0:
        start -= 1
    while stop < len(wave) and wave[stop] > 0:
        stop += 1
    event = events.event_of_lobe(wave, start, stop, rule.at)
    if event is None or "-before-" in rule.at:
        return None if event is None else round(event)
    return stop if rule.at.endswith("-end") else start
