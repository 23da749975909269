"""The sensors among the channels of a corpus, as its samples show them."""

import numpy as np

from motionunits.features.extraction import Extracted
from motionunits.features.settings import SensorSettings
from motionunits.features.survey import spread
from motionunits.orientation.bands import is_ring, levels_of, numbered_electrodes
from motionunits.orientation.loose import with_gravity
from motionunits.orientation.windows import cut_windows
from motionunits.signals.sensors import Sensor, find_sensors, with_zeros

_RING_RECORDINGS = 200


def worn_sensors(extracted: Extracted, settings: SensorSettings) -> tuple[Sensor, ...]:
    """The sensors, each with the vectors that are whole among the channels of the features."""
    spec, channels, sensors = extracted.spec, extracted.extractor.channels, []
    for name, vectors in find_sensors(spec.channels, spec.units, settings.axes):
        if whole := tuple(vector for vector in vectors if set(vector.channels) <= set(channels)):
            sensors.append(Sensor(name, whole))
    samples = [each[:: -(-len(each) // 1000)] for each in extracted.some_samples()] if sensors else []
    return with_zeros(sensors, np.vstack(samples), channels) if sensors else ()


def upright_sensors(extracted: Extracted, settings: SensorSettings) -> tuple[Sensor, ...]:
    """The sensors that can tell where down is, each as an accelerometer that feels gravity and any gyroscope."""
    windows = np.concatenate([cut_windows(samples, extracted.spec.rate_hz, 50) for samples in extracted.some_samples()])
    found = (with_gravity(s, windows, extracted.extractor.channels) for s in worn_sensors(extracted, settings))
    return tuple(filter(None, found))


def electrode_rings(extracted: Extracted) -> list[np.ndarray]:
    """The columns of each band of EMG electrodes: numbered channels, of which most move most like a neighbour."""
    channels, names, rings = extracted.extractor.channels, list(extracted.corpus.recordings), []
    for columns in (np.array(list(map(channels.index, group))) for group in numbered_electrodes(channels)):
        recordings = (extracted.samples[names[at]][:, columns] for at in spread(len(names), _RING_RECORDINGS))
        if is_ring(np.vstack([levels_of(samples, extracted.spec.rate_hz) for samples in recordings])):
            rings.append(columns)
    return rings
