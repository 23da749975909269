"""What a stream says of one hop."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Literal, NamedTuple

Status = Literal["ok", "unfamiliar", "fault"]


class _Fields(NamedTuple):
    start_s: float
    end_s: float
    activity: str | None
    unit: str
    begins: bool


class Decision(_Fields):
    """What the wearer does during one hop. ``activity`` is None for the filler; ``begins`` marks a new activity.

    It unpacks to its five fields. The attributes below are beside the tuple.
    """

    confidence: float | None = None
    status: Status = "ok"
    cycle_phase: float | None = None  # from 0 at the cycle's anchor to 1, at the middle of the hop
    cycle_count: int | None = None  # the cycles of this bout so far, each from its middle on
    events: Mapping[str, float] = MappingProxyType({})  # the time of each named event that has just been found
