"""What a stream says of one hop."""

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
    cycle_phase: float | None = None
