"""Learning how each sensor is worn, and correcting the training recordings that disagree with the rest."""

import logging
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from motionunits.corpus.corpus import Corpus
from motionunits.corpus.records import UNKNOWN_SUBJECT
from motionunits.corpus.wearers import by_subject, with_turns
from motionunits.dictionary.dictionary import Dictionary
from motionunits.errors import listing
from motionunits.features.inputs import InputSpec
from motionunits.features.settings import SensorSettings
from motionunits.features.survey import spread, with_units
from motionunits.feet.learning import learn_foot
from motionunits.orientation import margins
from motionunits.orientation.bands import learn_bands
from motionunits.orientation.evidence import Evidence
from motionunits.orientation.findings import Turns, report_turns
from motionunits.orientation.loose import is_loose, upright_frames
from motionunits.orientation.mixture import Mixture
from motionunits.orientation.model import MOST_VECTORS, Orientation, SensorModel
from motionunits.orientation.windows import (
    MOST_WINDOWS,
    as_vectors,
    read_windows,
    rotations,
    statistics,
    turn_maps,
    turned,
)
from motionunits.signals.sensors import Sensor, Vector, find_sensors, with_zeros
from motionunits.signals.turns import AS_TRAINED, MATRICES, Turn

log = logging.getLogger(__name__)

_MOST_RECORDINGS = 3000  # the others follow their subject
_WINDOW_BUDGET = 50_000
_FEWEST_WINDOWS = 30
_MOST_ROWS = 6000  # that a mixture is fitted to
_MOST_COPIES = 6  # of one window, each jittered anew
_JITTER_RAD = np.radians(10)
_FLOOR_QUANTILE = 0.002
_FOLDS = 3
_FEWEST_SUBJECTS = 3  # for a majority


class _Wearer(NamedTuple):
    """One subject's windows of one sensor, and how many of them each recording has."""

    recordings: list[str]
    lengths: list[int]
    vectors: np.ndarray


def learn_wearing(
    corpus: Corpus, dictionary: Dictionary, spec: InputSpec, used: Sequence[str], settings: SensorSettings, seed: int
) -> tuple[InputSpec, Orientation | None, Corpus]:
    """Learn how the sensors that have a channel in ``used`` are worn, and log each correction.

    Returns ``spec`` with any foot, loose sensors and bands, the orientation of the others, and the corpus corrected.
    """
    spec, remounts = learn_foot(corpus, dictionary, spec, used, settings)
    corpus = with_turns(corpus, remounts)
    orientation, turns, loose = fit_orientation(corpus, spec, used, settings, seed)
    bands, shifts = learn_bands(corpus, spec, used, seed) if settings.reorient else ((), {})
    for found in (turns, shifts):
        report_turns(corpus, found, "It differs from the rest, and is corrected for training")
    if loose:
        log.info(
            "The subjects wear it any way round, so the model will allow for that: %s.", listing(s.name for s in loose)
        )
    spec, corpus = replace(spec, loose=loose, bands=bands), with_turns(corpus, shifts)
    return spec, orientation, with_turns(with_turns(corpus, upright_frames(corpus, spec)), turns)


def fit_orientation(
    corpus: Corpus, spec: InputSpec, used: Collection[str], settings: SensorSettings, seed: int
) -> tuple[Orientation | None, Turns, tuple[Sensor, ...]]:
    """The orientation, the turns that bring the corpus into line with it, and the sensors that have no usual one."""
    spec = with_units(spec, corpus)
    used = set(used) - (on_foot := set(spec.foot.sensor.channels if spec.foot else ()))  # its strides show its mounting
    others = (
        Sensor(name, tuple(vector for vector in vectors if on_foot.isdisjoint(vector.channels)))
        for name, vectors in find_sensors(spec.channels, spec.units, settings.axes)
    )
    sensors = tuple(sensor for sensor in others if _judged(sensor, used))
    if not sensors:
        return None, {}, ()
    channels = [channel for sensor in sensors for channel in sensor.channels]
    everything = by_subject(corpus, corpus.recordings)
    share = min(1, _MOST_RECORDINGS / len(corpus.recordings))
    sample = [
        names[at] for names in everything.values() for at in spread(len(names), max(1, round(share * len(names))))
    ]
    most = min(MOST_WINDOWS, _WINDOW_BUDGET // len(sample) + 1)
    windows = read_windows(corpus, spec, channels, sample, most)
    if sum(map(len, windows.values())) < _FEWEST_WINDOWS:
        return None, {}, ()

    joined = {
        subject: _Wearer(names, [len(windows[name]) for name in names], np.concatenate([windows[n] for n in names]))
        for subject, names in by_subject(corpus, (name for name in windows if len(windows[name]))).items()
    }
    points = np.concatenate([wearer.vectors[:, 0] for wearer in joined.values()])
    comparable = _comparable(corpus) if settings.reorient else set()
    models, turns, loose = [], defaultdict(list), []
    for sensor in with_zeros(sensors, points, channels):
        judged = _judged(sensor, used)
        sizes = np.array([_size(vector, points, channels) for vector in judged], np.float32)
        if not ((sizes > 1e-20) & (sizes < 1e20)).all():
            continue
        whole = Sensor(sensor.name, tuple(vector for vector in sensor.vectors if set(vector.channels) <= used))
        if settings.reorient and is_loose(whole, corpus, windows, channels):
            loose.append(whole)
            continue
        wearers = {s: w._replace(vectors=as_vectors(w.vectors, channels, judged, sizes)) for s, w in joined.items()}
        learner = _Learner(sensor, judged, sizes, seed)
        model, numbers = learner.learn(wearers, everything, comparable)
        models.append(model)
        for name, number in numbers.items():
            turns[name].append(Turn(sensor, number))
    return Orientation(tuple(models)) if models else None, dict(turns), tuple(loose)


def _judged(sensor: Sensor, used: Collection[str]) -> tuple[Vector, ...]:
    """The vectors that the features draw on. A magnetometer tells of the wearer's heading, so it is no evidence."""
    vectors = [vector for vector in sensor.vectors if vector.kind != "mag" and set(vector.channels) & set(used)]
    return tuple(vectors[:MOST_VECTORS])


def _size(vector: Vector, points: np.ndarray, channels: Sequence[str]) -> float:
    """The root mean square of a vector's length."""
    centred = points[:, [channels.index(channel) for channel in vector.channels]] - np.array(vector.zero)
    return float(np.sqrt((centred**2).sum(axis=1).mean()))


def _comparable(corpus: Corpus) -> set[str]:
    """The recordings whose activities other subjects mostly did too. Another activity can look like a turn."""
    done = {(corpus.recordings[segment.recording].subject, segment.label) for segment in corpus.segments}
    subjects = Counter(label for _, label in done)

    def is_comparable(name: str) -> bool:
        is_common = [subjects[segment.label] >= _FEWEST_SUBJECTS for segment in corpus.segments_of(name)]
        return 2 * sum(is_common) >= len(is_common)

    return set(filter(is_comparable, corpus.recordings))


class _Learner(NamedTuple):
    """Learns one sensor."""

    sensor: Sensor
    judged: tuple[Vector, ...]
    sizes: np.ndarray
    seed: int

    def learn(
        self, wearers: Mapping[str, _Wearer], recordings: Mapping[str, Sequence[str]], comparable: set[str]
    ) -> tuple[SensorModel, dict[str, int]]:
        """The model, and the turn of each recording that needs one. Only ``comparable`` subjects get any."""
        if len(wearers) < _FEWEST_SUBJECTS:
            return self._fit(list(wearers.values())), {}
        held_out = self._held_out(wearers)
        usual = dict.fromkeys(wearers, AS_TRAINED)
        for subject, evidence in held_out.items():
            is_comparable = 2 * len(comparable.intersection(recordings[subject])) > len(recordings[subject])
            if is_comparable and subject != UNKNOWN_SUBJECT:
                turn = evidence.subject_turn(margins.FOR_TRAINING_SUBJECTS)
                others = [other for other in held_out.values() if other is not evidence]
                if turn != AS_TRAINED and margins.is_ruled_out(turn, others):
                    usual[subject] = turn
        gains = {subject: margins.false_gains(evidence, usual[subject]) for subject, evidence in held_out.items()}
        numbers: dict[str, int] = {}
        for subject, evidence in held_out.items():
            numbers |= dict.fromkeys(recordings[subject], usual[subject])
            needed = margins.for_training_recordings([gain for other, gain in gains.items() if other != subject])
            found = zip(wearers[subject].recordings, evidence.recording_turns(usual[subject], needed), strict=True)
            numbers |= {name: number for name, number in found if name in comparable}
        numbers = {name: number for name, number in numbers.items() if number != AS_TRAINED}
        if numbers:
            wearers = {subject: self._corrected(wearer, numbers) for subject, wearer in wearers.items()}
            gains = {s: margins.false_gains(evidence, AS_TRAINED) for s, evidence in self._held_out(wearers).items()}
        model = self._fit(list(wearers.values()))
        return model._replace(margins=margins.for_new_wearers(list(gains.values()))), numbers

    def _held_out(self, wearers: Mapping[str, _Wearer]) -> dict[str, Evidence]:
        """Each subject's evidence, under a model that has not seen them."""
        folds = {subject: at % _FOLDS for at, subject in enumerate(wearers)}
        models = [self._fit([w for s, w in wearers.items() if folds[s] != fold]) for fold in range(_FOLDS)]
        return {s: Evidence(models[folds[s]], wearer.vectors, wearer.lengths) for s, wearer in wearers.items()}

    def _corrected(self, wearer: _Wearer, numbers: Mapping[str, int]) -> _Wearer:
        per_window = np.repeat([numbers.get(name, AS_TRAINED) for name in wearer.recordings], wearer.lengths)
        return wearer._replace(vectors=turned(wearer.vectors, [v.kind for v in self.judged], MATRICES[per_window]))

    def _fit(self, wearers: Sequence[_Wearer]) -> SensorModel:
        """Subjects count alike, and each window is tilted a little at random, as a new wearer's would be."""
        rng = np.random.default_rng(self.seed)
        kinds = tuple(vector.kind for vector in self.judged)
        count = min(_MOST_ROWS, _MOST_COPIES * sum(len(wearer.vectors) for wearer in wearers))
        each = max(1, count // len(wearers))
        vectors = np.concatenate([w.vectors[np.resize(rng.permutation(len(w.vectors)), each)] for w in wearers])
        jitter = rotations(rng.normal(0, _JITTER_RAD / np.sqrt(3), (len(vectors), 3)))
        rows = statistics(turned(vectors, kinds, jitter))
        mixture = Mixture.fit(rows, rng)
        scores, _ = mixture.scores(rows, turn_maps(kinds)[[AS_TRAINED]])
        floor = float(np.quantile(scores, _FLOOR_QUANTILE))
        return SensorModel(self.sensor, self.judged, self.sizes, mixture, floor, margins.UNVALIDATED.astype(np.float32))
