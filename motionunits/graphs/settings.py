"""The weights of the decoding graph."""

from pydantic import Field, NonNegativeFloat, PositiveFloat

from motionunits.options import Options


class DecodingSettings(Options):
    acoustic_scale: PositiveFloat = 0.5
    insertion_penalty: float = 10.0
    min_duration_s: NonNegativeFloat = 0.0
    filler: bool = True
    filler_penalty: float = 10.0
    filler_bias: float = 0.0
    pause_scale: NonNegativeFloat = 0.0
    prior_scale: NonNegativeFloat = 0.0
    bigram_scale: NonNegativeFloat = 1.0
    bigram_smoothing: PositiveFloat = 1.0
    companion_share: float = Field(0.15, ge=0, le=1)
    boundary_reach_s: NonNegativeFloat = 0.0  # for whole recordings alone
    hysteresis: float = Field(0.0, ge=0, lt=1)  # this and the next are for a stream alone
    forgetting_per_s: NonNegativeFloat = 0.0
