"""The one kind of layer that networks are lists of, without torch.

Activations have the shape (members, features, frames), and lie frame by frame in memory, so that a tap reads a whole
row where it is. The frames are runs laid end to end, each of consecutive frames of one recording.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from motionunits.compiled import kernel
from motionunits.emissions.gmm_product import TILE_COLUMNS, TILE_ROWS, aligned_zeros, multiply_tile

NORM_EPSILON = 1e-5
_CHUNK = 16 * TILE_ROWS  # frames that use one panel of weights while it is in the cache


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

    @cached_property
    def _packed(self) -> tuple[np.ndarray, np.ndarray]:
        """The folded weight as members by panels by inputs by ``TILE_COLUMNS`` outputs, and the bias."""
        weight, bias = self.folded
        members, outputs, inputs = weight.shape
        padded = np.pad(weight, ((0, 0), (0, -outputs % TILE_COLUMNS), (0, 0)))
        panels = aligned_zeros(padded.size // TILE_COLUMNS, TILE_COLUMNS).reshape(members, -1, inputs, TILE_COLUMNS)
        panels[:] = padded.reshape(members, -1, TILE_COLUMNS, inputs).swapaxes(2, 3)
        return panels, np.broadcast_to(bias[..., 0], (members, outputs)).astype(np.float32, order="C")

    def __call__(self, x: np.ndarray, reads: np.ndarray | None = None) -> np.ndarray:
        """A frame for each row of ``reads``, from those frames of ``x``. Without it, ``x`` has each tap's already."""
        panels, bias = self._packed
        (members, outputs), inputs = bias.shape, panels.shape[2]
        rows = np.ascontiguousarray(x.swapaxes(1, 2), np.float32)
        reads = np.arange(x.shape[2])[:, None] if reads is None else reads
        frames, features = len(reads), reads.shape[1] * x.shape[1]
        added = self.taps.index(0) * outputs if self.residual else -1
        if (
            members % len(x)
            or features % inputs
            or (self.residual and (len(self.taps) * outputs != inputs or x.shape[1] % outputs))
        ):
            raise ValueError("a layer does not fit its input")  # the kernel checks no bounds
        if features > inputs:
            places = rows[:, reads].reshape(len(x), frames, inputs, -1).swapaxes(1, 2).reshape(len(x), inputs, -1)
            return self(places).reshape(members, outputs, frames, -1).swapaxes(2, 3).reshape(members, -1, frames)
        y = np.empty((members, frames, outputs), np.float32)
        _apply(rows, reads, panels, bias, self.norm is not None, added, y)
        return y.swapaxes(1, 2)

    def towards(self, other: "Layer", degree: float) -> "Layer":
        """The layer whose numbers lie this share of the way to those of ``other``."""
        pairs = {name: (getattr(self, name), getattr(other, name)) for name in ("weight", "bias", "norm")}
        return replace(
            self, **{name: a + np.float32(degree) * (b - a) for name, (a, b) in pairs.items() if a is not None}
        )

    def __getstate__(self) -> dict[str, object]:
        """Another machine may have other vectors."""
        return {name: value for name, value in vars(self).items() if name != "_packed"}

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {"weight": self.weight, "bias": self.bias} | ({} if self.norm is None else {"norm": self.norm})
        if self.is_temporal:
            arrays |= {"taps": np.array(self.taps), "residual": np.array([int(self.residual)])}
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Layer":
        taps, residual = tuple(map(int, arrays.get("taps", (0,)))), bool(np.any(arrays.get("residual", False)))
        return cls(arrays["weight"], arrays["bias"], arrays.get("norm"), taps, residual)


@kernel()
def _apply(
    x: np.ndarray, reads: np.ndarray, panels: np.ndarray, bias: np.ndarray, clips: bool, added: int, y: np.ndarray
) -> None:
    """Write ``y``, members by frames by outputs. Unless it is -1, the inputs from number ``added`` on are added."""
    members, frames, outputs = y.shape
    sums = aligned_zeros(_CHUNK, TILE_COLUMNS)
    tap, feature = divmod(added, x.shape[2])
    low, high = (np.float32(0), np.float32(6)) if clips else (np.float32(-np.inf), np.float32(np.inf))
    for member in range(members):
        rows = x[member * len(x) // members]
        for start in range(0, frames, _CHUNK):
            count = min(_CHUNK, frames - start)
            for first in range(0, outputs, TILE_COLUMNS):
                panel, columns = panels[member, first // TILE_COLUMNS], np.uint64(min(TILE_COLUMNS, outputs - first))
                for t in range(0, count, TILE_ROWS):
                    multiply_tile(rows, reads, start + t, panel, sums, t, 0)
                for t in range(count):
                    for c in range(columns):
                        value = sums[t, c] + bias[member, np.uint64(first) + c]
                        value = low if value < low else value  # unlike max, this keeps a NaN
                        y[member, start + t, np.uint64(first) + c] = high if value > high else value
                    for c in range(columns if added >= 0 else np.uint64(0)):
                        skipped = rows[np.uint64(reads[start + t, tap]), np.uint64(feature + first) + c]
                        y[member, start + t, np.uint64(first) + c] += skipped


@kernel()
def reads_of(taps: np.ndarray, start: int, stop: int, frames: int) -> np.ndarray:
    """``neighbours`` for the part ``start:stop`` of one run of so many ``frames``."""
    reads = np.empty((stop - start, len(taps)), np.intp)
    for t in range(stop - start):
        for tap in range(len(taps)):
            reads[t, tap] = max(0, min(start + t + taps[tap], frames - 1))
    return reads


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
