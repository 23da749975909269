"""Finding the tilt of a sensor that is worn at a slant, between the quarter turns."""

import numpy as np

from motionunits.features.survey import spread
from motionunits.orientation.evidence import DIRECTIONS, Evidence
from motionunits.orientation.model import SensorModel
from motionunits.orientation.windows import rotations
from motionunits.signals.turns import angle_deg

_MOST_WINDOWS = 256
_STEPS_DEG = (30, 20, 12, 6)  # no rotation is over 63° from a quarter turn
_LEAST_DEG = 25  # the networks have met smaller tilts, and wearers differ as much in posture
_FEWEST_EFFECTIVE = 24  # windows unlike one another. A tilt can make any one activity look like some other.
# Nats for each such window and each vector. Wearers of seven studies who wore their sensors as usual mostly gained
# under 1 by their best tilt, and 2 to 5 once the sensor was rotated at random.
_LEAST_GAIN = 1.5


def find_tilt(model: SensorModel, vectors: np.ndarray) -> np.ndarray | None:
    """The rotation after which some quarter turn explains a wearer's windows far better than any does now."""
    vectors = vectors[spread(len(vectors), _MOST_WINDOWS)]
    if len(vectors) < _FEWEST_EFFECTIVE:
        return None
    rows, evidence = np.arange(len(vectors)), Evidence(model, vectors, [len(vectors)])
    totals, effective_count = evidence.totals(rows)
    if effective_count < _FEWEST_EFFECTIVE:
        return None
    tilt, best = np.eye(3), totals.max()
    for step_deg in _STEPS_DEG:
        tilts = rotations(np.radians(step_deg) * DIRECTIONS) @ tilt
        found = evidence.tilted_totals(rows, tilts).max(axis=1)
        if found.max() > best:
            tilt, best = tilts[found.argmax()], found.max()
        elif step_deg == _STEPS_DEG[0]:
            return None
    is_clear = best - totals.max() > _LEAST_GAIN * effective_count * len(model.judged)
    return tilt if is_clear and angle_deg(tilt) > _LEAST_DEG else None
