"""Settings of the emission models."""

from typing import Any, Literal

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    field_validator,
    model_validator,
)

from motionunits import plugins
from motionunits.options import Options

TCN = "tcn"
_OF_DENSE = {"generator", "classifier", "context_frames"}


class GmmSettings(Options):
    gaussians: PositiveInt = 7
    method: Literal["viterbi", "baum-welch"] = "viterbi"
    iterations: PositiveInt = 6
    iterations_per_split: PositiveInt = 3
    variance_floor: float = Field(0.02, gt=0, le=1)
    frames_per_gaussian: PositiveInt = 40


class NetworkSettings(Options):
    backbone: str = TCN
    channels: PositiveInt = 64
    companion: bool = True
    generator: tuple[PositiveInt, ...] = Field((256,), min_length=1)
    classifier: tuple[PositiveInt, ...] = (128,)
    context_s: NonNegativeFloat = 2.0
    context_frames: NonNegativeInt = 5
    lookahead_s: NonNegativeFloat | None = None
    steps: PositiveInt = 2000
    batch: int = Field(256, ge=8)
    learning_rate: PositiveFloat = 5e-3
    weight_decay: NonNegativeFloat = 0.05
    noise: NonNegativeFloat = 0.3
    dropout: float = Field(0.1, ge=0, lt=1)
    replay_s: NonNegativeFloat = 120.0
    device: str = "auto"
    threads: PositiveInt = 1

    @model_validator(mode="before")
    @classmethod
    def _dense_if_described(cls, given: Any) -> Any:
        """A setting that only a dense network has asks for one."""
        return {"backbone": "dense"} | given if isinstance(given, dict) and _OF_DENSE & given.keys() else given

    @field_validator("backbone")
    @classmethod
    def _built_in_or_plugged_in(cls, name: str) -> str:
        if name not in (TCN, "dense", "conv") and not name.startswith(plugins.PREFIX):
            raise ValueError(f"Write {TCN}, dense, conv or, for a module of your own, {plugins.PREFIX}NAME")
        return name

    @property
    def for_companion(self) -> "NetworkSettings":
        return self.model_copy(update={"backbone": "dense"})

    @property
    def is_temporal(self) -> bool:
        """Whether the network reads every frame within its reach, and the samples beside the window features."""
        if self.backbone.startswith(plugins.PREFIX):
            return plugins.find(plugins.BACKBONE, self.backbone).over_time
        return self.backbone == TCN
