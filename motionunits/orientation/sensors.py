"""The sensors among the channels of a corpus, as its samples show them."""

import re
from collections import defaultdict

import numpy as np

from motionunits.features.extraction import Extracted
from motionunits.features.settings import SensorSettings
from motionunits.features.survey import spread
from motionunits.orientation.loose import with_gravity
from motionunits.orientation.windows import cut_windows
from motionunits.signals.sensors import Sensor, find_sensors, with_zeros

_SAMPLED_RECORDINGS = 20
_FEWEST_ELECTRODES = 6
_MOSTLY = 0.75


def _some(extracted: Extracted) -> list[np.ndarray]:
    names = list(extracted.corpus.recordings)
    return [extracted.samples[names[at]] for at in spread(len(names), _SAMPLED_RECORDINGS)]


def worn_sensors(extracted: Extracted, settings: SensorSettings) -> tuple[Sensor, ...]:
    """The sensors, each with the vectors that are whole among the channels of the features."""
    spec, channels, sensors = extracted.spec, extracted.extractor.channels, []
    for name, vectors in find_sensors(spec.channels, spec.units, settings.axes):
        if whole := tuple(vector for vector in vectors if set(vector.channels) <= set(channels)):
            sensors.append(Sensor(name, whole))
    samples = [each[:: -(-len(each) // 1000)] for each in _some(extracted)] if sensors else []
    return with_zeros(sensors, np.vstack(samples), channels) if sensors else ()


def upright_sensors(extracted: Extracted, settings: SensorSettings) -> tuple[Sensor, ...]:
    """The sensors that can tell where down is, each as an accelerometer that feels gravity and any gyroscope."""
    windows = np.concatenate([cut_windows(samples, extracted.spec.rate_hz, 50) for samples in _some(extracted)])
    found = (with_gravity(s, windows, extracted.extractor.channels) for s in worn_sensors(extracted, settings))
    return tuple(filter(None, found))


def electrode_rings(extracted: Extracted) -> list[np.ndarray]:
    """The columns of each band of EMG electrodes: numbered channels, of which most move most like a neighbour."""
    numbered = defaultdict(list)
    for column, channel in enumerate(extracted.extractor.channels):
        if match := re.fullmatch(r"(.*emg\D*)(\d+)(\D*)", channel, re.IGNORECASE):
            numbered[match[1], match[3]].append((int(match[2]), column))
    rings = []
    for members in (sorted(members) for members in numbered.values() if len(members) >= _FEWEST_ELECTRODES):
        columns, names = np.array([column for _, column in members]), list(extracted.corpus.recordings)
        steps = [np.abs(np.diff(extracted.samples[names[at]][:, columns], axis=0)) for at in spread(len(names), 200)]
        levels = np.concatenate([cut_windows(each, extracted.spec.rate_hz, 20).mean(axis=1) for each in steps])
        if len(levels) > len(columns) and levels.std(axis=0).all():
            nearest = (np.corrcoef(levels.T) - 2 * np.eye(len(columns))).argmax(axis=1)
            if np.isin((nearest - np.arange(len(columns))) % len(columns), (1, len(columns) - 1)).mean() >= _MOSTLY:
                rings.append(columns)
    return rings
