"""The features of a whole corpus, before normalisation."""

import threading
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise

import numpy as np

from motionunits.corpus.corpus import Corpus, Recording
from motionunits.errors import InputError, Problem
from motionunits.features.extractor import Extractor
from motionunits.features.frames import Frames
from motionunits.features.inputs import InputSpec, place_of
from motionunits.features.ranges import sensors_of
from motionunits.features.settings import FeatureSettings
from motionunits.features.status.limits import Limits
from motionunits.features.status.norms import learn_norms
from motionunits.features.status.recordings import Verdicts, verdicts_of, windows_of
from motionunits.features.survey import spread
from motionunits.features.waveform import Waveform
from motionunits.progress import track
from motionunits.signals.signal import Signal
from motionunits.signals.timing.resampling import Spans, mask_of, spans
from motionunits.signals.turns import mixed_channels

_POLLED = 3
_SAMPLED_RECORDINGS = 20
_BLOCK = 2048  # frames that stay in the processor's cache


class Samples:
    """The samples of some channels of a corpus. They are read once, when first asked for, and mapped if many."""

    def __init__(self, corpus: Corpus, spec: InputSpec, channels: tuple[str, ...]) -> None:
        self._signals = (spec.read(recording, channels).samples for recording in corpus.recordings.values())
        self._numbers = {name: number for number, name in enumerate(corpus.recordings)}
        self._read: Frames | None = None
        self._lock = threading.Lock()

    def __getitem__(self, name: str) -> np.ndarray:
        with self._lock:
            self._read = self._read or Frames.of(self._signals)
        return self._read[self._numbers[name]]


@dataclass(frozen=True, eq=False)
class Extracted:
    """``corpus`` holds the recordings that could be read, and ``problems`` says why the others could not.

    ``raw`` has each recording's window features and then, if it was extracted with one, the columns of a waveform.
    ``verdicts`` are those of the recordings with a fault or an unfamiliar movement.
    """

    corpus: Corpus
    spec: InputSpec
    extractor: Extractor
    raw: Mapping[str, np.ndarray]
    durations: Mapping[str, float]
    problems: tuple[Problem, ...]
    samples: Samples
    verdicts: Mapping[str, Verdicts] = field(default_factory=dict)

    @property
    def limits(self) -> Limits:
        return self.spec.limits(self.extractor.channels)

    def of(self, corpus: Corpus) -> "Extracted":
        """The same features for a part of the corpus, or for the corpus with other labels."""
        return replace(self, corpus=corpus)

    def some_samples(self) -> list[np.ndarray]:
        """Of a few recordings, spread over the corpus."""
        names = list(self.corpus.recordings)
        return [self.samples[names[at]] for at in spread(len(names), _SAMPLED_RECORDINGS)]

    def columns(self, name: str, waveform: Waveform | None) -> np.ndarray:
        """A recording's window features, and beside them the columns of ``waveform``."""
        raw, width = self.raw[name], len(self.extractor.names)
        if waveform is None or raw.shape[1] >= width + len(waveform.names):
            return raw[:, : width + len(waveform.names)] if waveform else raw[:, :width]
        gaps = tuple(
            (round(a * self.spec.rate_hz), round(b * self.spec.rate_hz)) for a, b in self.spec.gaps.get(name, ())
        )
        waves = np.concatenate(list(_waves(self.samples[name], gaps, waveform.hop, waveform)))
        return np.hstack([raw[:, :width], _with_gaps_mirrored(waves, gaps, waveform.hop)])

    def without_gaps(self) -> "Extracted":
        """The frames in which something was measured, joined up. Times no longer hold, so there are no labels."""
        raw, durations, hop_s = dict(self.raw), dict(self.durations), self.extractor.hop_s
        for name, gaps in self.spec.gaps.items():
            missing = mask_of(tuple((round(start / hop_s), round(end / hop_s)) for start, end in gaps), len(raw[name]))
            if not missing.all():
                raw[name] = raw[name][~missing]
                durations[name] = len(raw[name]) * hop_s
        spec = replace(self.spec, gaps={})
        return replace(self, corpus=self.corpus.unlabelled(), spec=spec, raw=raw, durations=durations)


def extract(
    corpus: Corpus, spec: InputSpec, extractor: Extractor, waveform: Waveform | None = None, *, is_trained: bool = False
) -> Extracted:
    """Read each recording once, and keep only its features.

    A new spec learns the units, ranges and norms of the corpus. One that has them judges the recordings by them.
    """
    is_new, gaps = not spec.ranges, {}
    is_training = is_new and not is_trained  # the earliest models have no ranges
    durations: dict[str, float] = {}
    problems: list[Problem] = []
    unmeasured: list[Spans] = []
    verdicts: dict[str, Verdicts] = {}
    windows, limits = defaultdict[str, list[np.ndarray]](list), spec.limits(extractor.channels)

    def watch(recording: Recording, signal: Signal) -> None:
        turned = [channel for turn in recording.turns for group in mixed_channels(turn) for channel in group]
        if is_training:
            windows[recording.subject] += windows_of(signal, extractor.channels)
        elif found := verdicts_of(signal, limits.for_turned(turned)):
            verdicts[recording.name] = found

    def features() -> Iterator[tuple[int, Iterator[np.ndarray]]]:
        nonlocal spec
        for recording in track(corpus.recordings.values(), "Computing features"):
            try:
                signal = spec.read(recording, extractor.channels, partial(watch, recording))
            except InputError as error:
                problems.extend(error.problems)
                continue
            durations[recording.name] = signal.duration_s
            if is_new:
                spec = spec.taught(signal)
            else:
                spec.warn_if_odd(signal.measured, signal.channels, place_of(recording))
            if signal.gaps:
                gaps[recording.name] = list(signal.gaps_s)
            unmeasured.append(signal.gaps)
            yield extractor.frame_count(len(signal.samples)), _blocks(signal.samples, signal.gaps, extractor, waveform)

    frames = Frames.of_blocks(features())
    for rows, missing in zip(frames, unmeasured, strict=True):
        _with_gaps_mirrored(rows, missing, extractor.hop)
    readable = corpus.select(recordings=list(durations)) if problems and durations else corpus
    raw = dict(zip(durations, frames, strict=True))
    spec = replace(spec, gaps=gaps)
    if is_training:
        spec = replace(spec, norms=learn_norms(sensors_of(extractor.channels), list(windows.values())))
    readable, samples = (
        readable if durations else Corpus([]),
        Samples(readable, replace(spec, on_read=None), extractor.channels),
    )
    return Extracted(readable, spec, extractor, raw, durations, tuple(problems), samples, verdicts)


def _blocks(samples: np.ndarray, gaps: Spans, extractor: Extractor, waveform: Waveform | None) -> Iterator[np.ndarray]:
    """A recording's raw frames, a few at a time, so that nothing of a day's size is made only to be copied."""
    width, first = len(extractor.names), 0
    for waves in _waves(samples, gaps, extractor.hop, waveform):
        block = np.empty((len(waves), width + waves.shape[1]), np.float32)
        block[:, width:] = waves
        yield extractor.fill(block, samples, first)
        first += len(block)


def _waves(samples: np.ndarray, gaps: Spans, hop: int, waveform: Waveform | None) -> Iterator[np.ndarray]:
    """The columns of ``waveform``, or none, in blocks. Its running means begin anew after each gap, as in a stream."""
    ends = [*(stop for _, stop in gaps), len(samples)]
    for start, stop in pairwise([0, *(-(-end // hop) for end in ends)]):
        state = waveform.start() if waveform else None
        for low, high in pairwise([*range(start, stop, _BLOCK), stop]):
            yield waveform(samples[low * hop : high * hop], state) if waveform else np.empty((high - low, 0))


def _with_gaps_mirrored(frames: np.ndarray, gaps: Spans, hop: int) -> np.ndarray:
    """Gaps are never decoded, but their frames count in normalisation, so they repeat the real ones on their side."""
    if not gaps:
        return frames
    missing = mask_of(tuple((round(start / hop), round(stop / hop)) for start, stop in gaps), len(frames))
    real = np.flatnonzero(~missing)
    for start, stop in spans(missing) if len(real) else ():
        before, after = real[real < start][::-1], real[real >= stop]
        middle = (start + stop) // 2 if len(before) and len(after) else stop if len(before) else start
        frames[start:middle] = frames[np.resize(np.concatenate([before, after]), middle - start)]
        frames[middle:stop] = frames[np.resize(np.concatenate([after, before]), stop - middle)[::-1]]
    return frames


def design(corpus: Corpus, settings: FeatureSettings) -> tuple[InputSpec, Extractor]:
    """The input and the extractor of a new model, with the commonest rate and channels among a few recordings."""
    recordings = list(corpus.recordings.values())
    signals = (recording.load() for recording in recordings[:: max(1, len(recordings) // _POLLED)])
    specs = [InputSpec(signal.rate_hz, signal.channels) for signal in signals]

    def votes(spec: InputSpec) -> int:
        return sum(set(s.channels) == set(spec.channels) and abs(s.rate_hz / spec.rate_hz - 1) < 0.02 for s in specs)

    spec = max(specs, key=votes)
    return spec, Extractor(settings, spec.rate_hz, spec.channels)
