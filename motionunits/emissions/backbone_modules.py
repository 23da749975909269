"""The torch side of ``Backbone``: making, running and storing copies of a user's module."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache

import numpy as np
import torch
from torch import Tensor, nn

from motionunits import plugins
from motionunits.emissions.backbone import Backbone
from motionunits.errors import InputError


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Fix torch's own random numbers, which only plug-ins use, and then give the caller's back."""
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        yield


def random_backbone(name: str, members: int, taps: tuple[int, ...], width: int, rng: np.random.Generator) -> Backbone:
    """Fresh modules that read the frames at ``taps``. What a module returns shows whether it can take whole runs."""
    plugin = plugins.find(plugins.BACKBONE, name)
    given = (2, width, len(taps)) if plugin.over_time else (2, len(taps), width)
    with seeded(int(rng.integers(2**32))), plugins.blamed(plugin.file, name), torch.no_grad():
        modules = [_module(plugin, len(taps), width).eval() for _ in range(members)]
        shape, *_ = [tuple(module(torch.zeros(given)).shape) for module in modules]
    if len(shape) not in (2, 2 + plugin.over_time) or shape[0] != 2:
        remedy = "Return (batch, outputs)" + ", or (batch, outputs, time)" * plugin.over_time
        raise InputError(plugin.file, f"{name} gives the shape {shape} for an input of {given}", f"{remedy}.")
    backbone = Backbone(name, members, len(taps), width, shape[1], _weights(name, modules))
    return replace(backbone, context=1, taps=(taps[0], taps[-1])) if len(shape) == 3 else backbone


def _module(plugin: plugins.Plugin, context: int, width: int) -> nn.Module:
    return plugin.function(width) if plugin.over_time else plugin.function(context, width)


def _weights(name: str, modules: Sequence[nn.Module]) -> dict[str, np.ndarray]:
    states, weights = [module.state_dict() for module in modules], {}
    for key in states[0]:
        stacked = torch.stack([state[key] for state in states]).cpu()
        if not stacked.isfinite().all():
            remedy = "Lower the learning rate or, if it is a constant, register it with persistent=False."
            raise InputError(name, f"its '{key}' is not finite, so it cannot be saved", remedy)
        weights[key] = (stacked.byte() if stacked.dtype == torch.bool else stacked).numpy()
    return weights


class BackboneModules(nn.Module):
    """One copy of the user's module per member, with the shapes of a ``StackedLayer``."""

    def __init__(self, start: Backbone) -> None:
        super().__init__()
        self._start, self._plugin = start, plugins.find(plugins.BACKBONE, start.name)
        self.members = start.members
        with seeded(0), plugins.blamed(self._plugin.file, start.name):
            self.copies = nn.ModuleList(_module(self._plugin, start.context, start.width) for _ in range(start.members))
        try:
            for member, module in enumerate(self.copies):
                module.load_state_dict({key: torch.tensor(array[member]) for key, array in start.weights.items()})
        except (RuntimeError, IndexError):
            cause, remedy = f"{start.name} does not fit the model's weights", "Supply the module as it was in training"
            raise InputError(self._plugin.file, cause, f"{remedy}, or train again.") from None

    def forward(self, x: Tensor, starts: np.ndarray | None = None) -> Tensor:
        start = self._start
        with plugins.blamed(self._plugin.file, start.name):
            if start.is_temporal and starts is not None:
                return self._over_runs(x[0].T, starts)
            batches = x.mT.reshape(len(x), -1, start.context, start.width).expand(start.members, -1, -1, -1)
            batches = batches.mT if self._plugin.over_time else batches
            return torch.stack([copy(batch.contiguous()) for copy, batch in zip(self.copies, batches, strict=True)]).mT

    def _over_runs(self, frames: Tensor, starts: np.ndarray) -> Tensor:
        """Each run is a row of the batch. Its ends repeat as far as the module reads, in training as in decoding."""
        before, after = self._start.taps
        firsts = np.flatnonzero(starts)
        lengths = np.diff(firsts, append=len(starts))
        times = np.arange(before, lengths.max() + after)
        batch = frames[torch.from_numpy(firsts[:, None] + times.clip(0, lengths[:, None] - 1))].mT.contiguous()
        outputs = torch.stack([nn.functional.interpolate(copy(batch), len(times)) for copy in self.copies])
        is_real = torch.from_numpy((times >= 0) & (times < lengths[:, None]))
        return outputs.transpose(1, 2)[:, :, is_real]

    def export(self) -> Backbone:
        return replace(self._start, weights=_weights(self._start.name, list(self.copies)))


@lru_cache(maxsize=2)
def _ready(backbone: Backbone, plugin: plugins.Plugin) -> BackboneModules:
    """``plugin`` is part of the key, so that a module that is registered anew is made anew."""
    return BackboneModules(backbone).eval()


@torch.no_grad()
def evaluate(backbone: Backbone, x: np.ndarray, starts: np.ndarray | None) -> np.ndarray:
    modules = _ready(backbone, plugins.find(plugins.BACKBONE, backbone.name))
    return modules(torch.tensor(x, dtype=torch.float32), starts).numpy()
