"""The events that a dictionary's rules name, such as a peak or a crossing, found between the samples of a wave."""

import numpy as np

CLEAR = 0.2  # of the usual height, below which a lobe is no event

_AROUND_PEAK = ("peak", "rise", "peak-end", "trough-before-peak")
PAST_A_PEAK = 0.7  # of its height


def is_extreme(at: str) -> bool:
    """Whether the event is the highest or lowest point itself, which has no use for a level."""
    return at in ("peak", "trough")


def sign_of(at: str) -> int:
    return 1 if at in _AROUND_PEAK else -1


def upright(wave: np.ndarray, at: str, level: float) -> np.ndarray:
    """``wave`` above its level, and upside down if the event belongs to a trough. The other functions take this."""
    return (wave.astype(float) - level) * sign_of(at)


def lobes(wave: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The start and stop of each run above zero."""
    is_above = np.concatenate([[False], wave > 0, [False]])
    edges = (is_above[1:] != is_above[:-1]).nonzero()[0]
    return edges[::2], edges[1::2]


def lobe_heights(wave: np.ndarray) -> np.ndarray:
    starts = lobes(wave)[0]
    return np.maximum.reduceat(wave, starts) if len(starts) else np.empty(0)


def event_of_lobe(wave: np.ndarray, start: int, stop: int, at: str) -> float | None:
    """The position in samples of the event of one lobe, unless an end of the wave cuts it off."""
    if at.endswith("-end"):
        return _crossing(wave, stop) if stop < len(wave) else None
    if start == 0:
        return None
    return _trough_before(wave, start, wave[start:stop].max()) if "-before-" in at else _crossing(wave, start)


def events_of_lobes(wave: np.ndarray, at: str, least_height: float) -> np.ndarray:
    """The event of every lobe that is high enough, in order."""
    is_high = lobe_heights(wave) >= least_height
    starts, stops = lobes(wave)
    found = (event_of_lobe(wave, start, stop, at) for start, stop in zip(starts[is_high], stops[is_high], strict=True))
    return np.unique([event for event in found if event is not None])


def events_near(wave: np.ndarray, at: str, guesses: np.ndarray, period: float, reach: float) -> np.ndarray:
    """For each guess, the clear event within ``reach`` of it, or NaN. All are in samples.

    An extreme is clear if it is that of the whole ``period`` around it. No event is clear where the wave moves far
    less than it does around the other guesses.
    """
    firsts = np.clip(np.floor(guesses - period / 2), 0, len(wave) - 1).astype(int)
    laps = [wave[first : first + int(period) + 2] for first in firsts]
    if is_extreme(at):
        least = CLEAR * np.median([np.ptp(lap) for lap in laps])
        tops = [_vertex(lap, int(lap.argmax())) if np.ptp(lap) > least else np.nan for lap in laps]
        found = firsts + np.array(tops)
    else:
        events = events_of_lobes(wave, at, CLEAR * np.median([lap.max() for lap in laps]))
        found = nearest(events, guesses)
    return np.where(np.abs(found - guesses) <= reach, found, np.nan)


def event_of_extreme(wave: np.ndarray, start: int) -> float:
    """The highest point from ``start`` on, in a wave that is still coming. It is NaN until the wave is past it."""
    top = start + int(wave[start:].argmax())
    return _vertex(wave, top) if wave[top] - wave[-1] > CLEAR * np.ptp(wave) else np.nan


def nearest(events: np.ndarray, guesses: np.ndarray) -> np.ndarray:
    """For each guess, the nearest of the sorted ``events``, or NaN if there is none."""
    if not len(events):
        return np.full(len(guesses), np.nan)
    return events[np.searchsorted((events[:-1] + events[1:]) / 2, guesses)]


def _crossing(wave: np.ndarray, after: int) -> float:
    return float(after - wave[after] / (wave[after] - wave[after - 1]))


def _vertex(wave: np.ndarray, top: int) -> float:
    """The extreme of the parabola through a sample and its neighbours, or NaN at an end of the wave."""
    if not 0 < top < len(wave) - 1:
        return np.nan
    before, middle, after = wave[top - 1 : top + 2]
    bend = before - 2 * middle + after
    return float(top + (before - after) / (2 * bend)) if bend else float(top)


def _trough_before(wave: np.ndarray, start: int, height: float) -> float | None:
    """Going back from the start of a lobe, the first low point that is more than a ripple."""
    lowest = start - 1
    for sample in range(start - 1, -1, -1):
        if wave[sample] < wave[lowest]:
            lowest = sample
        elif wave[lowest] < -CLEAR * height / 2 and wave[sample] > PAST_A_PEAK * wave[lowest]:
            return _vertex(wave, lowest)
        elif wave[sample] > CLEAR * height:
            break
    return None
