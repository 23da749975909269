"""What is known of any cycle that has a stance and a swing."""

from collections.abc import Sequence
from statistics import median_low

import numpy as np

from motionunits.dictionary.dictionary import Dictionary
from motionunits.dictionary.forms import Form

STANCE, SWING = "St", "Sw"

# No human gait leaves these. A sprinter's stride lasts about 0.4 s, of which a fifth is stance.
STRIDE_S = (0.35, 10.0)
_STANCE_SHARE = (0.18, 0.95)
_SLOW_STRIDE_S = 1.0  # runners are quicker, and only a runner's stance is short
_SLOW_STANCE_SHARE = (0.35, 0.95)

_FOOT_FLAT_S = (0.5, 2.0)  # a rest below the first is never a pause, and one above the second always is


def is_gait(form: Form, dictionary: Dictionary) -> bool:
    phases = {dictionary.units[slot.unit].phase for slot in form.body}
    return form.cyclic and {STANCE, SWING} <= phases


def stance_shares(strides_s: np.ndarray) -> np.ndarray:
    """Strides by 2: the plausible range in a stride of each of these lengths."""
    return np.where(strides_s.round(6)[:, None] > _SLOW_STRIDE_S, _SLOW_STANCE_SHARE, _STANCE_SHARE)


def longest_foot_flat_s(rests_s: Sequence[float]) -> float:
    """A foot lies still in every stance, as in standing. ``rests_s`` has each stride's time in optional units."""
    usual_s = median_low(rests_s) if rests_s else 0.0
    return min(max(2 * usual_s, _FOOT_FLAT_S[0]), _FOOT_FLAT_S[1])
