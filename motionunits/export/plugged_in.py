"""The refusal of a network that begins with a user's torch module."""

from collections.abc import Iterator

from motionunits.emissions.settings import TCN
from motionunits.errors import Problem
from motionunits.model.model import Model

_DISTIL = "motionunits adapt MODEL TARGET --source CORPUS --out NEW --method tsl"


def module_problems(model: Model, place: str, cause: str) -> Iterator[Problem]:
    """``cause`` has ``{}`` for the module's name. The remedy is the built-in network that reads the same frames."""
    if model.network and model.network.backbone:
        design = TCN if model.front_end.waveform else "dense"
        command = f"{_DISTIL} --set network.backbone={design}"
        yield Problem(place, cause.format(model.network.backbone.name), f"Export a built-in student, from '{command}'.")
