"""From samples to frames of features."""

import math
from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np

from motionunits.errors import InputError, Problem, raise_any, suggest
from motionunits.features import functions, kernels
from motionunits.features.settings import FeatureGroup, FeatureSettings

_BLOCK_VALUES = 1 << 16
_MOST_SAMPLES = 1_000_000


class Extractor:
    """Computes the features of ``settings`` for signals of one rate and one set of channels.

    Frame ``i`` stands for samples ``[i * hop, (i + 1) * hop)``, and its windows are centred there, or end there.
    ``channels`` holds the channels that some group uses, ``names`` has one entry per column of the output, and
    ``margin`` is the number of samples that a frame needs before and after its own stretch.
    """

    def __init__(self, settings: FeatureSettings, rate_hz: float, channels: Sequence[str]) -> None:
        if not (math.isfinite(rate_hz) and rate_hz > 0):
            raise InputError("rate_hz", f"{rate_hz} is not a sampling rate", "Give a positive number of hertz.")
        self.settings = settings
        self.rate_hz = float(rate_hz)
        self.hop = _whole_samples(settings.hop_s, self.rate_hz, "features.hop_s")
        self.hop_s = self.hop / self.rate_hz

        matches = _match_channels(settings.groups, channels)
        self.channels = tuple(name for name in channels if any(name in matched for matched in matches))

        names: list[str] = []
        self.groups = []
        for number, matched in enumerate(matches):
            group = Group(self, number, matched, first_column=len(names))
            taken = set(names)
            names += [f"{name}@{number + 1}" if name in taken else name for name in group.names]
            self.groups.append(group)
        self.names = tuple(names)
        self.margin = (max(0, *(g.before for g in self.groups)), max(0, *(g.after for g in self.groups)))
        self.shortest_window = min(g.before + self.hop + g.after for g in self.groups)  # in samples
        self._block = max(1, _BLOCK_VALUES // (len(self.channels) * (self.hop + sum(self.margin))))

    def frame_count(self, n_samples: int) -> int:
        return -(-n_samples // self.hop)

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        """Float32 ``(frames, len(names))`` for a whole signal, whose edge samples are repeated as far as needed."""
        samples = self._checked(samples)
        return self.fill(np.empty((self.frame_count(len(samples)), len(self.names)), np.float32), samples, 0)

    def fill(self, out: np.ndarray, samples: np.ndarray, first: int) -> np.ndarray:
        """Write a whole signal's frames, from number ``first`` on, to the first columns of ``out``."""
        return self._fill(out, self._checked(samples), first * self.hop - self.margin[0])

    def interior(self, padded: np.ndarray) -> np.ndarray:
        """The frames of every whole hop that lies between the margins of ``padded``."""
        padded = self._checked(padded)
        count = max(0, (len(padded) - sum(self.margin)) // self.hop)
        return self._fill(np.empty((count, len(self.names)), np.float32), padded, 0)

    def _checked(self, samples: np.ndarray) -> np.ndarray:
        samples = np.asarray(samples)
        if samples.ndim != 2 or samples.shape[1] != len(self.channels) or samples.dtype.kind not in "biuf":
            raise InputError(
                "samples",
                f"the array holds {samples.dtype} in the shape {samples.shape}",
                f"Give numbers, with one row per instant and {len(self.channels)} columns.",
            )
        return samples

    def _fill(self, out: np.ndarray, samples: np.ndarray, origin: int) -> np.ndarray:
        """Block by block. The margin of the first frame starts at sample ``origin``."""
        for first in range(0, len(out), self._block):
            rows = out[first : first + self._block]
            start = origin + first * self.hop
            stop = start + len(rows) * self.hop + sum(self.margin)
            inside = start >= 0 and stop <= len(samples)
            block = samples[start:stop] if inside else samples[np.arange(start, stop).clip(0, len(samples) - 1)]
            for group in self.groups:
                group.fill(rows, block, self.margin[0])
        return out


class Group:
    """A ``FeatureGroup`` in whole samples and column numbers."""

    def __init__(self, extractor: Extractor, number: int, channels: list[str], first_column: int) -> None:
        settings, group, place = extractor.settings, extractor.settings.groups[number], _place(number)
        self._hop, self._rate_hz, self.log_floor = extractor.hop, extractor.rate_hz, group.log_floor
        window_place = f"{place if group.window_s else 'features'}.window_s"
        width = _whole_samples(group.window_s or settings.window_s, self._rate_hz, window_place)
        self.taper = np.hamming(width) if (group.window or settings.window) == "hamming" else np.ones(width)
        self.before = (width - self._hop) // (1 if settings.causal else 2)
        self.after = width - self._hop - self.before
        self.inputs = np.array([extractor.channels.index(name) for name in channels])

        self.features = _resolve_features(group.features, width, self._rate_hz, f"{place}.features")
        self.names: list[str] = []
        routes: dict[functions.Family, list[tuple[int, int, int, bool]]] = {}
        for position, channel in enumerate(channels):
            for feature in self.features:
                for value, name in zip(feature.values, feature.column_names, strict=True):
                    column = first_column + len(self.names)
                    routes.setdefault(feature.family, []).append((value, position, column, feature.log))
                    self.names.append(f"{channel}:{name}")
        self._routes = [(family, np.array(rows, np.int64)) for family, rows in routes.items()]

    def fill(self, out: np.ndarray, padded: np.ndarray, margin: int) -> None:
        """Write this group's columns of ``out``, whose first frame starts at sample ``margin`` of ``padded``."""
        stretch = padded[margin - self.before : margin + len(out) * self._hop + self.after]
        if len(self.inputs) < stretch.shape[1]:
            stretch = stretch.take(self.inputs, axis=1)
        stretch = stretch.astype(np.float64, order="C")
        for family, routes in self._routes:
            kernels.store(family(stretch, self._hop, self.taper, self._rate_hz), routes, self.log_floor, out)


def _place(group_number: int) -> str:
    return f"features.groups[{group_number}]"


def _whole_samples(seconds: float, rate_hz: float, place: str) -> int:
    if seconds * rate_hz > _MOST_SAMPLES:
        cause = f"{seconds:g} s at {rate_hz:g} Hz is more than {_MOST_SAMPLES:,} samples"
        raise InputError(place, cause, "Give a shorter time, in seconds.")
    # The allowance keeps an exact half, such as 0.05 s at 50 Hz, from going either way with the rate's last digits.
    return max(1, math.ceil(seconds * rate_hz - 0.5 - 1e-6))


def _match_channels(groups: Sequence[FeatureGroup], channels: Sequence[str]) -> list[list[str]]:
    """Each group's channels, in input order. A channel's exact name is never read as a pattern."""
    problems = [
        Problem("channels", f"'{name}' appears more than once", "Give each channel its own name.")
        for name in channels
        if channels.count(name) > 1
    ]
    matches = []
    for number, group in enumerate(groups):
        matched = set()
        for pattern in group.channels:
            found = [pattern] if pattern in channels else [name for name in channels if fnmatchcase(name, pattern)]
            if not found:
                place = f"{_place(number)}.channels"
                problems.append(Problem(place, f"'{pattern}' matches no channel", suggest(pattern, channels)))
            matched.update(found)
        matches.append([name for name in channels if name in matched])
    raise_any(problems)
    return matches


def _resolve_features(names: Sequence[str], width: int, rate_hz: float, place: str) -> list[functions.Feature]:
    """The features called ``names``, each once."""
    features = {}
    problems: list[Problem] = []
    for name in names:
        try:
            feature = functions.resolve(name, width, rate_hz, place)
        except InputError as error:
            problems += error.problems
        else:
            features[feature.name, feature.log] = feature
    raise_any(problems)
    return list(features.values())
