"""Which features to compute, from which channels and over which windows."""

from typing import Literal

from pydantic import Field

from motionunits.options import Options
from motionunits.signals.sensors import Axes, Kind

Window = Literal["hamming", "rectangular"]


class FeatureGroup(Options):
    """Features of the channels that match any name or glob pattern. An unset window is that of the settings."""

    channels: tuple[str, ...] = Field(default=("*",), min_length=1)
    features: tuple[str, ...] = Field(default=("mean", "log_std", "slope"), min_length=1)
    window_s: float | None = Field(default=None, gt=0)
    window: Window | None = None
    log_floor: float = Field(default=1e-3, gt=0)


class Selection(Options):
    """Greedy forward selection of ``count`` feature functions, channels or single columns."""

    count: int = Field(ge=1)
    by: Literal["feature", "channel", "column"] = "feature"


class Lda(Options):
    """Frames stacked with ``context_frames`` neighbours on each side, and projected to ``dimensions``."""

    dimensions: int = Field(default=30, ge=1)
    context_s: float = Field(default=0.2, ge=0)
    context_frames: int = Field(default=2, ge=0)
    shrinkage: float = Field(default=0.1, gt=0, le=1)


class FeatureSettings(Options):
    """Groups of features that share one hop. A ``causal`` window ends with its hop, and another is centred on it."""

    window_s: float = Field(default=0.2, gt=0)
    hop_s: float = Field(default=0.05, gt=0)
    window: Window = "rectangular"
    groups: tuple[FeatureGroup, ...] = Field(default_factory=lambda: (FeatureGroup(),), min_length=1)
    normalise: Literal["global", "subject", "recording"] = "global"
    select: Selection | None = None
    lda: Lda | None = None
    causal: bool = False


class SensorSettings(Options):
    """``axes`` has each sensor's vectors, where the channels' names do not show them. ``reorient`` corrects a turn."""

    axes: dict[str, dict[Kind, Axes]] | None = None
    reorient: bool = True
    tilt: bool = True  # whether ``reorient`` corrects a slant too
