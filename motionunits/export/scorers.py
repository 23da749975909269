"""The networks that an export holds. A frame's scores are the mean of their log scores."""

from typing import NamedTuple

from motionunits.emissions.neural import Neural
from motionunits.emissions.pair import Pair
from motionunits.model.model import Model


class Scorer(NamedTuple):
    """A network that reads the first ``width`` columns of each frame."""

    network: Neural
    width: int


def scorers_of(model: Model) -> list[Scorer]:
    """The first reads whole frames. A model of mixtures has none."""
    emission, width = model.emission, model.front_end.full_width
    if isinstance(emission, Pair):
        return [Scorer(emission.network, width), Scorer(emission.companion, emission.width)]
    return [Scorer(model.network, width)] if model.network else []
