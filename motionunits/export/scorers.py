"""The networks that an export holds. A frame's scores are a weighted mean of their log scores."""

from typing import NamedTuple

from motionunits.emissions.neural import Neural
from motionunits.model.model import Model


class Scorer(NamedTuple):
    """A network that reads the first ``width`` columns of each frame, and has this ``share`` of the say."""

    network: Neural
    width: int
    share: float = 1.0


def scorers_of(model: Model) -> list[Scorer]:
    """A model of mixtures has none."""
    share = model.settings.decoding.companion_share if model.companion else 0.0
    both = ((model.network, 1 - share), (model.companion, share))
    return [Scorer(network, network.width or model.front_end.full_width, part) for network, part in both if network]
