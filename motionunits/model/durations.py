"""How long the cycles of an activity, and their parts, lasted in training."""

from typing import Annotated

from pydantic import Field

from motionunits.graphs.inventory import Inventory
from motionunits.options import Options

Spread = Annotated[float, Field(ge=0.01, le=10)]  # the standard deviation of a logarithm


class CycleDurations(Options):
    """Log-normal durations. ``shares`` and ``spreads`` have a value for each state of the cycle's required units."""

    period_s: float = Field(gt=0, le=3600)  # of a typical bout's cycles
    spread: Spread  # of the period, from bout to bout
    repeats: bool = True  # whether the signal does with each cycle; left and right steps mirror each other
    echo: float = Field(ge=0, le=1)  # its usual ``Tempo.harmonic``: how alike the halves of a cycle are
    shares: tuple[Annotated[float, Field(gt=0, le=1)], ...]  # of the period
    spreads: tuple[Spread, ...]  # of the shares, from cycle to cycle

    def period_frames(self, hop_s: float) -> float:
        """At least two, which is the shortest period that frames can show."""
        return max(self.period_s / hop_s, 2)

    def fits(self, name: str, inventory: Inventory) -> bool:
        """Whether these can be the durations of the form of that name."""
        return any(
            form.name == name and len(inventory.chain(form.required)) == len(self.shares) == len(self.spreads)
            for form in inventory.dictionary.forms
            if form.cyclic
        )
