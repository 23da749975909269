"""The trainable twin of ``Neural``: the same layers, as a torch module."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from motionunits.emissions.backbone import Backbone
from motionunits.emissions.backbone_modules import BackboneModules
from motionunits.emissions.layers import NORM_EPSILON, Layer, neighbours
from motionunits.emissions.neural import Neural, run_starts

_CONVOLVED_BATCH = 16  # from which torch gives a 1 x 1 convolution to oneDNN


class StackedLayer(nn.Module):
    mean: Tensor
    variance: Tensor

    def __init__(self, layer: Layer) -> None:
        super().__init__()
        self.members, self.taps, self.residual = len(layer.weight), layer.taps, layer.residual
        self.weight = nn.Parameter(torch.tensor(layer.weight))
        self.bias = nn.Parameter(torch.tensor(layer.bias.ravel()))
        self.gain = None if layer.norm is None else nn.Parameter(torch.tensor(layer.norm[0].ravel()))
        self.momentum = 0.1
        if layer.norm is not None:
            self.register_buffer("mean", torch.tensor(layer.norm[1].ravel()))
            self.register_buffer("variance", torch.tensor(layer.norm[2].ravel()))

    def forward(self, x: Tensor, starts: np.ndarray | None = None) -> Tensor:
        members, outputs, inputs = self.weight.shape
        frames = x.shape[2]
        if len(x) > 1 or x.shape[1] > inputs:
            y = torch.bmm(self.weight.view(len(x), -1, inputs), x.reshape(len(x), inputs, -1))
            return self._finished(y.view(1, members * outputs, -1)).view(members, -1, frames)
        rows = stacked = x.squeeze(0).T  # frame by frame in memory, so that a tap reads a whole row
        if starts is not None and self.taps != (0,):
            wanted = torch.from_numpy(neighbours(starts, self.taps).ravel()).to(x.device)
            stacked = rows.index_select(0, wanted).view(frames, inputs)
        y = self._finished(_product(stacked, self.weight.view(-1, inputs)))
        return (rows + y if self.residual else y).T.reshape(members, outputs, frames)

    def _finished(self, y: Tensor) -> Tensor:
        """``y`` has the outputs of all members along its second axis."""
        if self.gain is None:
            return y + (self.bias if y.ndim == 2 else self.bias[:, None])
        return functional.relu6(
            functional.batch_norm(
                y, self.mean, self.variance, self.gain, self.bias, self.training, self.momentum, NORM_EPSILON
            )
        )

    def export(self) -> Layer:
        def array(tensor: Tensor) -> np.ndarray:
            return tensor.detach().cpu().numpy().copy()

        shape = self.weight.shape[:2]
        norm = None if self.gain is None else array(torch.stack([self.gain, self.mean, self.variance]).view(3, *shape))
        return Layer(array(self.weight), array(self.bias.view(shape)), norm, self.taps, self.residual)


def _product(rows: Tensor, weight: Tensor) -> Tensor:
    """``rows @ weight.T``. As a convolution it goes to oneDNN, which is twice as fast as MKL on AMD's processors."""
    if len(rows) % _CONVOLVED_BATCH or len(rows) < 512:
        return rows @ weight.T
    image = rows.reshape(_CONVOLVED_BATCH, -1, 1, rows.shape[1]).permute(0, 3, 1, 2)
    return functional.conv2d(image, weight[..., None, None]).permute(0, 2, 3, 1).reshape(len(rows), -1)


_NORMALISING = (StackedLayer, nn.BatchNorm1d, nn.BatchNorm2d, nn.BatchNorm3d)


class Stack(nn.ModuleList):
    def __init__(self, layers: Iterable[Layer | Backbone]) -> None:
        super().__init__(StackedLayer(x) if isinstance(x, Layer) else BackboneModules(x) for x in layers)

    def forward(self, x: Tensor, starts: np.ndarray | None = None, part: slice = slice(None)) -> Tensor:
        for layer in list(self)[part]:
            x = layer(x, starts)
        return x

    def weight(self, depth: int) -> Tensor:
        return self.get_parameter(f"{depth % len(self)}.weight")

    def export(self) -> tuple[Layer, ...]:
        return tuple(layer.export() for layer in self if isinstance(layer, StackedLayer))


class Network(nn.Module):
    """Takes the inputs of ``Neural``. Features and logits have the shape (members, size, frames)."""

    def __init__(self, start: Neural) -> None:
        super().__init__()
        self.start = start
        self.generator = Stack(start.front)
        self.heads = nn.ModuleList(map(Stack, start.heads))

    def features(self, inputs: Tensor, part: slice = slice(None)) -> Tensor:
        if not self.start.is_temporal:
            return self.generator(inputs.T[None], None, part)
        return self.generator(inputs[:, :-1].T[None], run_starts(inputs[:, -1].detach().cpu().numpy()), part)

    def features_of_each(self, batches: Sequence[Tensor]) -> Tensor:
        """Each generator's features of a batch of its own."""
        shared = sum(layer.members == 1 for layer in self.generator)
        x = torch.cat([self.features(inputs, slice(shared)) for inputs in batches])
        return self.generator(x, None, slice(shared, None))

    def classify(self, features: Tensor) -> Tensor:
        logits = [head(features) for head in self.heads]
        return logits[0] if len(logits) == 1 else torch.cat(logits)

    def forward(self, inputs: Tensor) -> Tensor:
        return self.classify(self.features(inputs))

    @torch.no_grad()
    def renormalise(self, batches: Iterable[Tensor]) -> None:
        """Replace the batch-normalisation statistics by their mean over ``batches``."""
        layers = {module: module.momentum for module in self.modules() if isinstance(module, _NORMALISING)}
        self.train()
        for count, inputs in enumerate(batches, 1):
            for layer in layers:
                layer.momentum = 1 / count
            self(inputs)
        for layer, momentum in layers.items():
            layer.momentum = momentum

    def export(self) -> Neural:
        heads = tuple(head.export() for head in self.heads if isinstance(head, Stack))
        backbone = next((part.export() for part in self.generator if isinstance(part, BackboneModules)), None)
        return replace(self.start, generator=self.generator.export(), heads=heads, backbone=backbone)
