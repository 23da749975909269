"""The one kind of layer that networks are lists of, in NumPy.

Activations have the shape (members, features, frames), so that a layer of all members is one batched product. The
frames are runs laid end to end, each of consecutive frames of one recording.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

NORM_EPSILON = 1e-5


@dataclass(frozen=True, eq=False)
class Layer:
    """A convolution over time with any ``taps``, one for each member. With the tap 0 alone, it is an affine map.

    A hidden layer is followed by batch normalisation and ReLU6, and a ``residual`` one is then added to its input.
    A layer with fewer inputs than it is given features is a 1 x 1 convolution over those features.
    """

    weight: np.ndarray  # members, outputs, inputs; the inputs are the features at one tap after another
    bias: np.ndarray  # members, outputs; added after normalisation
    norm: np.ndarray | None  # (gain, mean, variance), members, outputs; None in an output layer
    taps: tuple[int, ...] = (0,)
    residual: bool = False

    @property
    def is_temporal(self) -> bool:
        return self.taps != (0,)

    @cached_property
    def folded(self) -> tuple[np.ndarray, np.ndarray]:
        """Weight and bias with the normalisation multiplied in."""
        if self.norm is None:
            return self.weight, self.bias[..., None]
        gain = self.norm[0] / np.sqrt(self.norm[2] + NORM_EPSILON)
        return self.weight * gain[..., None], (self.bias - self.norm[1] * gain)[..., None]

    def __call__(self, stacked: np.ndarray) -> np.ndarray:
        """``stacked`` has the features at each tap already."""
        weight, bias = self.folded
        members, outputs, inputs = weight.shape
        if members == 1 and stacked.shape[1] == inputs:  # frame by frame in memory, so the next taps are whole rows
            y = (stacked[0].T @ weight[0].T).T[None]
        else:
            y = weight.reshape(len(stacked), -1, inputs) @ stacked.reshape(len(stacked), inputs, -1)
            y = y.reshape(members, outputs, -1)
        y += bias
        if self.norm is not None:
            y.clip(0, 6, out=y)
        if self.residual:
            y += stacked[:, self.taps.index(0) * outputs :][:, :outputs]
        return y.reshape(members, -1, stacked.shape[2])

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {"weight": self.weight, "bias": self.bias} | ({} if self.norm is None else {"norm": self.norm})
        if self.is_temporal:
            arrays |= {"taps": np.array(self.taps), "residual": np.array([int(self.residual)])}
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Layer":
        taps, residual = tuple(map(int, arrays.get("taps", (0,)))), bool(np.any(arrays.get("residual", False)))
        return cls(arrays["weight"], arrays["bias"], arrays.get("norm"), taps, residual)


def neighbours(starts: np.ndarray, taps: Sequence[int]) -> np.ndarray:
    """Frames by taps: the frame that each tap reads. ``starts`` marks each run's first frame, and its ends repeat."""
    firsts = np.flatnonzero(starts)
    lengths = np.diff(firsts, append=len(starts))
    lowest, highest = firsts.repeat(lengths)[:, None], (firsts + lengths - 1).repeat(lengths)[:, None]
    return (np.arange(len(starts))[:, None] + np.asarray(taps)).clip(lowest, highest)


def random_layers(members: int, sizes: Sequence[int], rng: np.random.Generator, output: bool) -> tuple[Layer, ...]:
    """Fresh affine layers from ``sizes[0]`` inputs on. With ``output``, the last one gives logits."""
    layers = []
    for depth, (inputs, outputs) in enumerate(pairwise(sizes), 2):
        weight = (rng.uniform(-1, 1, (members, outputs, inputs)) / np.sqrt(inputs)).astype(np.float32)
        ones = np.ones((members, outputs), np.float32)
        is_output = output and depth == len(sizes)
        layers.append(Layer(weight, 0 * ones, None if is_output else np.stack([ones, 0 * ones, ones])))
    return tuple(layers)
