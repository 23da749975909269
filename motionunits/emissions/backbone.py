"""A user's torch module as the first layer of a network: its name and its weights, without its code."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from motionunits.files.archive import part_of


@dataclass(frozen=True, eq=False)
class Backbone:
    """``weights`` is the module's state, with the members along a new first axis. Running it takes torch.

    A module is given each frame's ``context`` by itself. One that gives outputs over time is given whole runs of
    frames instead, and ``taps`` then has the furthest frames, before and after, that it is meant to read.
    """

    name: str
    members: int
    context: int
    width: int
    outputs: int
    weights: Mapping[str, np.ndarray]
    taps: tuple[int, ...] = (0,)

    @property
    def is_temporal(self) -> bool:
        return len(self.taps) > 1

    @property
    def parameters(self) -> int:
        return sum(array.size for array in self.weights.values())

    def to_arrays(self) -> dict[str, np.ndarray]:
        sizes = np.array([self.members, self.context, self.width, self.outputs])
        arrays = {"name": np.frombuffer(self.name.encode(), np.uint8), "sizes": sizes, "taps": np.array(self.taps)}
        return arrays | {f"weights/{key}": array for key, array in self.weights.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Backbone":
        members, context, width, outputs = map(int, arrays["sizes"])
        taps = tuple(map(int, arrays.get("taps", (0,))))
        return cls(
            arrays["name"].tobytes().decode(), members, context, width, outputs, part_of(arrays, "weights"), taps
        )
