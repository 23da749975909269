"""What held-out training subjects showed of a model."""

from typing import Any, Literal

from pydantic import Field, PositiveFloat

from motionunits.options import Options

Mode = Literal["continuous", "isolated", "current", "final"]  # the last two are the decisions of a stream


class Calibration(Options):
    """A logistic regression from the evidence for a bout or a hop to the probability that it is right."""

    weights: tuple[float, float, float]  # of the columns of ``bout_evidence`` or of ``hop_evidence``
    bias: float


USUAL_CALIBRATION = Calibration(weights=(0.5, 0.3, -1.0), bias=0.0)  # stands where held-out subjects show too little


class Expected(Options):
    """The figures of the held-out subjects, as fractions. ``measure`` names the one that ``subjects`` has."""

    decoding: Literal["continuous", "isolated", "live"]
    measure: str
    figures: dict[str, float]
    subjects: dict[str, float]
    activities: dict[str, float]  # the F1 of each, the weakest first


class Validation(Options):
    """``chosen`` has the settings that training chose, and ``notes`` what it tried or could not check."""

    chosen: dict[str, Any] = {}
    notes: tuple[str, ...] = ()
    expected: Expected | None = None
    calibrations: dict[Mode, Calibration] = {}
    usual_s: dict[str, PositiveFloat] = {}  # the median length of each activity's labelled bouts
    misfit_limit: float | None = Field(None, ge=0)
