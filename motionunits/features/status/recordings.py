"""The watch over a whole recording, and the columns of a frame that a dead sensor spoils."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from motionunits.features import upright
from motionunits.features.extractor import Extractor
from motionunits.features.ranges import sensors_of
from motionunits.features.status.limits import Limits
from motionunits.features.status.watch import AHEAD, BEHIND, Watch
from motionunits.features.status.windows import Layout, Windows
from motionunits.features.waveform import Waveform
from motionunits.signals.signal import Signal

_AT_ONCE = 1 << 16  # samples, whose windows stay in the processor's cache


class Verdicts(NamedTuple):
    """Row ``i`` of ``rows`` holds from ``edges_s[i]`` to the next edge. Its columns are those of ``Watch.push``."""

    edges_s: np.ndarray
    rows: np.ndarray


def _stretches(signal: Signal) -> Iterator[tuple[int, int]]:
    edges = [0, *(edge for gap in signal.gaps for edge in gap), len(signal.samples)]
    return ((start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True) if start < stop)


def _chunks(samples: np.ndarray) -> Iterator[np.ndarray]:
    return (samples[at : at + _AT_ONCE] for at in range(0, len(samples), _AT_ONCE))


def windows_of(signal: Signal, channels: tuple[str, ...]) -> Iterator[np.ndarray]:
    """Those of each stretch between the gaps, for the sensors among ``channels``."""
    layout = Layout.of(sensors_of(channels), signal.channels)
    for start, stop in _stretches(signal):
        windows = Windows(layout, signal.rate_hz)
        yield np.concatenate([windows.push(chunk).astype(np.float32) for chunk in _chunks(signal.samples[start:stop])])


def verdicts_of(signal: Signal, limits: Limits) -> Verdicts | None:
    """What a stream finds, as its final decisions have it given time. None if all is well."""
    edges, rows = [], []
    for start, stop in _stretches(signal):
        watch = Watch(limits, signal.channels, signal.rate_hz)
        found = np.concatenate([watch.push(chunk) for chunk in _chunks(signal.samples[start:stop])])
        if found.any():
            padded = np.pad(found, ((AHEAD, BEHIND + 1), (0, 0)))
            spread = np.max([padded[at:][: len(found) + 1] for at in range(AHEAD + BEHIND + 1)], axis=0)
            changes = np.flatnonzero(np.append(True, (spread[1:] != spread[:-1]).any(axis=1)))
            edges += [*(start + changes * watch.windows.block).tolist(), stop]
            rows += [*spread[changes], np.zeros_like(found[0])]
    return Verdicts(np.array(edges) / signal.rate_hz, np.array(rows[:-1])) if rows else None


def column_sensors(sensors: Sequence[tuple[str, ...]], extractor: Extractor, waveform: Waveform | None) -> np.ndarray:
    """The two sensors that each raw column is made from. Most columns have the same one twice."""
    number = {channel: at for at, sensor in enumerate(sensors) for channel in sensor}
    of_channel = np.array([number[channel] for channel in extractor.channels])
    features = (of_channel[group.inputs].repeat(len(group.names) // len(group.inputs)) for group in extractor.groups)
    pairs = [(sensor, sensor) for sensor in np.concatenate(list(features))]
    if waveform:
        waves = [(sensor, sensor) for sensor in of_channel]
        for columns in waveform.columns:
            acc, *gyro = of_channel[columns[:, 0]]
            waves += [(acc, acc)] * len(upright.OF_ACCELERATION)
            waves += [(acc, sensor) for sensor in gyro for _ in upright.OF_ROTATION]
        pairs += waves * waveform.spec.points
        pairs += waves[: len(of_channel)] * (len(waveform.spectrum.tangents) if waveform.spectrum else 0)
    return np.array(pairs)
