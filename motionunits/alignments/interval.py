"""The row of an alignment."""

from typing import NamedTuple

TIERS = ("activity", "cycle", "phase", "unit")
STATUS = "status"  # a tier that only a decoded recording with a fault or an unfamiliar movement has
ALL_TIERS = (*TIERS, STATUS)


class Interval(NamedTuple):
    """One row of an alignment. ``confidence`` is its mean posterior or, for a decoded activity, calibrated."""

    recording: str
    tier: str
    start_s: float
    end_s: float
    label: str
    confidence: float
