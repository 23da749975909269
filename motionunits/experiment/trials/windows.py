"""Classical classifiers on the statistics of whole windows, with no HMM: what the rest is measured against."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from motionunits.alignments.alignment import Alignment, Interval
from motionunits.corpus.corpus import Corpus, Recording
from motionunits.decoding.live_search import ROUNDING
from motionunits.dictionary.dictionary import Dictionary
from motionunits.evaluation.metrics import NOTHING, Span, labels_at
from motionunits.features.extraction import design
from motionunits.features.settings import FeatureGroup, FeatureSettings
from motionunits.signals.signal import Signal
from motionunits.training.delay import check_rate

SEGMENT_STATISTICS = (np.mean, np.std, np.max, np.min)
WINDOW_STATISTICS = (
    *("mean", "std", "rms", "min", "max", "slope", "first", "last"),
    *("waveform_length", "zero_crossings", "spectral_centroid", "spectral_spread"),
)
SMOOTHED_WINDOWS = 5
_USUAL_WINDOW_S = 2.56
_LONGEST_WINDOW_S = 5.12
_HOPS_IN_A_SHORT_BOUT = 6  # so that it survives the smoothing
_MOST_WINDOWS = 40_000  # to train on


class _Stretch(NamedTuple):
    """What gets one label: a segment, or one hop of a recording. ``rows`` has the statistics of each of its windows."""

    span: Span
    rows: np.ndarray


def _classifier(name: str, seed: int) -> Any:
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.ensemble import RandomForestClassifier
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC

    forest = RandomForestClassifier(100, min_samples_leaf=2, class_weight="balanced", random_state=seed)
    linear = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=1e-4)
    return make_pipeline(StandardScaler(), {"lda": linear, "svm": SVC(), "rf": forest}[name])


def choose_windows(
    corpus: Corpus, given: FeatureSettings | None, isolated: bool, delay_s: float | None = None
) -> FeatureSettings:
    """Windows that suit the shorter activities of ``corpus``. Whatever ``given`` states is kept, if a delay allows.

    With a delay, a window is the past half of the usual one, and a hop is no longer than the delay.
    """
    stated = {name: getattr(given, name) for name in given.model_fields_set} if given else {}
    short_s = _short_bout_s(corpus)
    roomy_s = min(max(short_s / 3, _USUAL_WINDOW_S), _LONGEST_WINDOW_S)  # a long bout breaks up under short windows
    window_s = stated.get("window_s", min(short_s, roomy_s))
    hop_s = window_s / 2 if isolated else min(window_s / 2, short_s / _HOPS_IN_A_SHORT_BOUT)
    chosen = {"window_s": window_s, "hop_s": hop_s, "groups": (FeatureGroup(features=WINDOW_STATISTICS),)}
    if delay_s is None:
        return FeatureSettings(**(chosen | stated))
    live = {"causal": True, "hop_s": min(stated.get("hop_s", hop_s), delay_s)}
    return FeatureSettings(**(chosen | {"window_s": window_s / 2} | stated | live))


def _short_bout_s(corpus: Corpus) -> float:
    """The lower quartile of the activities' median lengths."""
    lengths_s = defaultdict(list)
    for segment in corpus.segments:
        end_s = segment.end_s or corpus.recordings[segment.recording].load().duration_s
        lengths_s[segment.label].append(end_s - (segment.start_s or 0))
    return float(np.percentile([np.median(own) for own in lengths_s.values()], 25))


def smoothed(labels: np.ndarray, ahead: int = SMOOTHED_WINDOWS // 2) -> np.ndarray:
    """The mode of each label and its neighbours, of which so many are ``ahead``. In a tie, a commonest label stays."""
    classes, codes = np.unique(labels, return_inverse=True)
    own = np.eye(len(classes), dtype=int)[codes]
    padded = np.pad(own, ((SMOOTHED_WINDOWS - 1 - ahead, ahead), (0, 0)))
    votes = sum(padded[shift : shift + len(own)] for shift in range(SMOOTHED_WINDOWS))
    return classes[(2 * votes + own).argmax(axis=1)]


class WindowClassifier:
    """Labels each segment if ``isolated``, and otherwise each hop, with a class for unlabelled time.

    Of a segment, the forest averages the probabilities of its windows. The others take six statistics of the whole, as
    in the adaptation papers. Every label needs its times, or a recording to itself.
    """

    def __init__(
        self,
        name: str,
        dictionary: Dictionary,
        windows: FeatureSettings,
        isolated: bool,
        seed: int,
        delay_s: float | None = None,
    ) -> None:
        self.dictionary, self.windows, self.isolated, self.seed = dictionary, windows, isolated, seed
        self.slides = name == "rf" or not isolated
        self.classifier, self.delay_s = _classifier(name, seed), delay_s

    @property
    def ahead(self) -> int:
        """The later windows that the smoothing waits for. A delay counts from the middle of a hop."""
        allowed = (self.delay_s or np.inf) / self.extractor.hop_s - 0.5 + ROUNDING
        return int(min(SMOOTHED_WINDOWS // 2, allowed))

    def fit(self, corpus: Corpus) -> "WindowClassifier":
        spec, self.extractor = design(corpus, self.windows)
        check_rate(self.delay_s, spec.rate_hz)
        first = next(iter(corpus.recordings.values()))
        self.spec = spec.taught(spec.read(first, self.extractor.channels))
        stretches = [own for recording in corpus.recordings.values() for own in self._stretches(corpus, recording)]
        rows = np.concatenate([stretch.rows for stretch in stretches])
        activities = [self.dictionary.activity_of(stretch.span.label) for stretch in stretches]
        labels = np.repeat(activities, [len(stretch.rows) for stretch in stretches])
        kept = self._training_rows(labels)
        self.classifier.fit(rows[kept], labels[kept])
        return self

    def _training_rows(self, labels: np.ndarray) -> np.ndarray:
        """All of them or, of too many, an equal allowance for each class."""
        if len(labels) <= _MOST_WINDOWS:
            return np.arange(len(labels))
        order, classes = np.random.default_rng(self.seed).permutation(len(labels)), np.unique(labels)
        return np.concatenate([order[labels[order] == label][: _MOST_WINDOWS // len(classes)] for label in classes])

    def decode(self, corpus: Corpus) -> Alignment:
        stretches = {name: list(self._stretches(corpus, recording)) for name, recording in corpus.recordings.items()}
        said = iter(self._predict([stretch for own in stretches.values() for stretch in own]))
        intervals = []
        for name, own in stretches.items():
            spans = [stretch.span._replace(label=next(said)) for stretch in own]
            for span in spans if self.isolated else _bouts(spans, self.ahead):
                intervals.append(Interval(name, "activity", *span, np.nan))
        return Alignment(intervals)

    def _predict(self, stretches: list[_Stretch]) -> list[str]:
        rows = np.concatenate([stretch.rows for stretch in stretches])
        if len(rows) == len(stretches):
            return list(self.classifier.predict(rows).tolist())
        firsts = np.cumsum([0, *(len(stretch.rows) for stretch in stretches[:-1])])
        totals = np.add.reduceat(self.classifier.predict_proba(rows), firsts)
        return list(self.classifier.classes_[totals.argmax(axis=1)].tolist())

    def _stretches(self, corpus: Corpus, recording: Recording) -> Iterator[_Stretch]:
        signal = self.spec.read(recording, self.extractor.channels)
        segments = corpus.segments_of(recording.name)
        spans = [Span(s.start_s or 0.0, s.end_s or signal.duration_s, s.label) for s in segments]
        if self.isolated:
            for span in spans:
                yield _Stretch(span, self._segment_rows(signal, span))
            return
        frames = self.extractor(signal.samples)
        edges = np.minimum(np.arange(len(frames) + 1) * self.extractor.hop_s, signal.duration_s).round(6)
        truth = labels_at(spans, ((edges[:-1] + edges[1:]) / 2).tolist())
        hops = map(Span, edges[:-1].tolist(), edges[1:].tolist(), truth)
        yield from map(_Stretch, hops, frames[:, None])

    def _segment_rows(self, signal: Signal, span: Span) -> np.ndarray:
        samples = signal.cut(span.start_s, span.end_s).samples
        if not self.slides:
            statistics = [statistic(samples, axis=0) for statistic in SEGMENT_STATISTICS]
            return np.concatenate([*statistics, samples[0], samples[-1]])[None]
        whole_windows = self.extractor.interior(samples)
        return whole_windows if len(whole_windows) else self.extractor(samples)


def _bouts(hops: list[Span], ahead: int) -> Iterator[Span]:
    """The hops of one recording, smoothed, with the neighbours that have one label joined."""
    labels = smoothed(np.array([hop.label for hop in hops]), ahead).tolist()
    for label, run in groupby(range(len(hops)), labels.__getitem__):
        members = list(run)
        if label != NOTHING:
            yield Span(hops[members[0]].start_s, hops[members[-1]].end_s, label)
