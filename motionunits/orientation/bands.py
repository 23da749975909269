"""Finding a band of EMG electrodes that is worn on the other arm or turned about it, and numbering them as in training.

A slip of up to one electrode is left alone: the networks are trained to bear it.
"""

import re
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from motionunits.corpus.corpus import Corpus
from motionunits.corpus.records import UNKNOWN_SUBJECT
from motionunits.corpus.wearers import by_subject, by_wearer
from motionunits.features.inputs import InputSpec
from motionunits.features.survey import read_each, spread, with_units
from motionunits.signals.bands import Band
from motionunits.signals.turns import Shift

_FEWEST_ELECTRODES, _MOST_ELECTRODES = 6, 64
_MOSTLY = 0.75  # of the electrodes of a band move most like a neighbour
_WINDOW_S = 0.5
_MOST_WINDOWS = 512  # of one recording, and of one wearer
_FEWEST_WINDOWS = 30
_COMPONENTS = 4  # about rest and three groups of muscles
_LEAST_VARIANCE = 0.03  # of a log level: the gain of an electrode differs between wearers by at least so much
_FLOOR_QUANTILE = 0.05
_FOLDS = 3  # and so the fewest subjects
# One gesture looks like another under a turned band. So a wearer must show most of the components, each for a share of
# the time. Then no part of the gestures of thirteen wearers passed these margins, with their bands worn rightly.
_FEWEST_SHOWN, _LEAST_SHARE = 3, 0.05
_MARGINS = np.array([0.25, 0.125, 0.125])  # nats for each electrode and window: over the band as worn, and each slip
_DOUBTFUL = 0.75  # of the margins, from which a band that is left alone is warned of
_MOST_PER_WINDOW = 8.0  # nats by which one window can speak for an order, or against it


def numbered_electrodes(channels: Sequence[str]) -> list[tuple[str, ...]]:
    """The groups of EMG channels that differ only in a number, in its order."""
    numbered = defaultdict(list)
    for channel in channels:
        if match := re.fullmatch(r"(.*emg\D*)(\d+)(\D*)", channel, re.IGNORECASE):
            numbered[match[1], match[3]].append((int(match[2]), channel))
    groups = (tuple(channel for _, channel in sorted(members)) for members in numbered.values())
    return [group for group in groups if _FEWEST_ELECTRODES <= len(group) <= _MOST_ELECTRODES]


def levels_of(samples: np.ndarray, rate_hz: float) -> np.ndarray:
    """Windows by electrodes: the mean size of a step, which no offset or drift changes."""
    length = max(2, round(_WINDOW_S * rate_hz))
    starts = length * spread(len(samples) // length, _MOST_WINDOWS)
    return np.abs(np.diff(samples[starts[:, None] + np.arange(length)].astype(float), axis=1)).mean(axis=1)


def is_ring(levels: np.ndarray) -> bool:
    count = levels.shape[1]
    if len(levels) <= count or not levels.std(axis=0).all():
        return False
    nearest = (np.corrcoef(levels.T) - 2 * np.eye(count)).argmax(axis=1)
    return bool(np.isin((nearest - np.arange(count)) % count, (1, count - 1)).mean() >= _MOSTLY)


def learn_bands(
    corpus: Corpus, spec: InputSpec, used: Sequence[str], seed: int
) -> tuple[tuple[Band, ...], dict[str, list[Shift]]]:
    """The bands among the channels ``used``, and the shift of each recording whose subject differs from the rest."""
    bands, shifts = [], defaultdict(list)
    for channels in numbered_electrodes(used):
        levels = _read_levels(corpus, with_units(spec, corpus), channels)
        recordings = by_subject(corpus, levels)
        wearers = {subject: _pooled([levels[name] for name in names]) for subject, names in recordings.items()}
        wearers = {subject: logs for subject, logs in wearers.items() if len(logs) >= _FEWEST_WINDOWS}
        if len(wearers) < _FOLDS or not is_ring(np.exp(np.vstack(list(wearers.values())))):
            continue
        subjects, corrected = list(wearers), dict(wearers)
        for held_out in (subjects[fold::_FOLDS] for fold in range(_FOLDS)):
            band = _fitted(channels, [wearers[subject] for subject in subjects if subject not in held_out], seed)
            for subject in held_out:
                if subject != UNKNOWN_SUBJECT and (found := find_shift(band, wearers[subject])) and found.is_clear:
                    corrected[subject] = wearers[subject][:, found.shift.order]
                    for name in recordings[subject]:
                        shifts[name].append(found.shift)
        bands.append(_fitted(channels, list(corrected.values()), seed))
    return tuple(bands), dict(shifts)


def band_shifts(
    corpus: Corpus, spec: InputSpec, pool_unnamed: bool
) -> tuple[dict[str, list[Shift]], dict[str, list[Shift]]]:
    """The shifts of the recordings that clearly need one, and of those that may. A wearer's are judged together."""
    clear, doubtful = defaultdict[str, list[Shift]](list), defaultdict[str, list[Shift]](list)
    for band in spec.bands:
        levels = _read_levels(corpus, spec, band.channels)
        for names in by_wearer(corpus, levels, pool_unnamed):
            if found := find_shift(band, _pooled([levels[name] for name in names])):
                for name in names:
                    (clear if found.is_clear else doubtful)[name].append(found.shift)
    return dict(clear), dict(doubtful)


class Found(NamedTuple):
    shift: Shift
    is_clear: bool


def find_shift(band: Band, log_levels: np.ndarray) -> Found | None:
    """The order that fits best, if it beats the band as it is worn and a slip either way by most of the margins."""
    if len(log_levels) < _FEWEST_WINDOWS:
        return None
    count = len(band.channels)
    shifts = [Shift(band.channels, steps, mirrored) for mirrored in (False, True) for steps in range(count)]
    by_component = np.array([band.scores(log_levels[:, shift.order]) for shift in shifts])
    scores = np.logaddexp.reduce(by_component, axis=2)
    best, slips = int(scores.mean(axis=1).argmax()), [0, 1, count - 1]
    gains = (scores[best] - scores[slips]).clip(-_MOST_PER_WINDOW, _MOST_PER_WINDOW).mean(axis=1)
    shown = np.count_nonzero(np.bincount(by_component[best].argmax(axis=1)) >= _LEAST_SHARE * len(log_levels))
    is_clear = (gains > _MARGINS * count).all() and shown >= _FEWEST_SHOWN and np.median(scores[best]) > band.floor
    return Found(shifts[best], bool(is_clear)) if (gains > _DOUBTFUL * _MARGINS * count).all() else None


def _read_levels(corpus: Corpus, spec: InputSpec, channels: Sequence[str]) -> Mapping[str, np.ndarray]:
    return {name: levels_of(signal.measured, signal.rate_hz) for name, signal in read_each(corpus, spec, channels)}


def _pooled(recordings: Sequence[np.ndarray]) -> np.ndarray:
    """One wearer's log levels, from the windows in which no electrode is flat."""
    levels = np.vstack(recordings)
    levels = levels[levels.all(axis=1)]
    return np.log(levels[spread(len(levels), _MOST_WINDOWS)])


def _fitted(channels: tuple[str, ...], wearers: Sequence[np.ndarray], seed: int) -> Band:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    levels = np.vstack(wearers)
    with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):
        mixture = GaussianMixture(_COMPONENTS, reg_covar=_LEAST_VARIANCE, random_state=seed % 2**32).fit(levels)
    whitenings = mixture.precisions_cholesky_
    constants = np.log(mixture.weights_) + np.linalg.slogdet(whitenings / np.sqrt(2 * np.pi))[1]
    return Band(
        channels=channels,
        constants=constants.tolist(),
        means=mixture.means_.tolist(),
        whitenings=whitenings.tolist(),
        floor=float(np.quantile(mixture.score_samples(levels), _FLOOR_QUANTILE)),
    )
