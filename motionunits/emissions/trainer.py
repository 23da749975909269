"""The one training loop behind every network, and its parts."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from motionunits.emissions.backbone_modules import seeded
from motionunits.emissions.network import Network
from motionunits.emissions.neural import Neural, run_numbers
from motionunits.emissions.optimisers import adamw, muon
from motionunits.emissions.sampler import Batch, Draw
from motionunits.emissions.settings import NetworkSettings
from motionunits.errors import InputError
from motionunits.progress import track

MOST_EPOCHS = 50  # a small corpus gets fewer steps than the settings allow
FEWEST_STEPS = 100


def cross_entropy(logits: Tensor, targets: Tensor | np.ndarray) -> Tensor:
    """The mean over frames, summed over members. ``targets`` are states, or (states, frames) probabilities."""
    log_posteriors, targets = logits.log_softmax(dim=1), torch.as_tensor(targets, device=logits.device)
    if targets.ndim == 1:
        return -log_posteriors.gather(1, targets.long().expand(len(logits), 1, -1)).sum() / len(targets)
    return -(log_posteriors * targets).sum() / targets.shape[1]


class Lesson(NamedTuple):
    """A ``share`` of each batch. ``loss`` takes its logits, its batch, and the noisy inputs that gave the logits."""

    sampler: Draw
    share: float = 1.0
    loss: Callable[[Tensor, Batch, np.ndarray], Tensor] = lambda logits, batch, _: cross_entropy(logits, batch.states)


class Trainer:
    """Holds a device and a source of randomness, makes batches and optimisers, and runs the steps."""

    def __init__(self, settings: NetworkSettings, seed: int) -> None:
        self.settings = settings
        self.rng = np.random.default_rng(seed)
        self._torch_seeds = itertools.count(seed % 2**32 << 16)
        self.device = _device(settings.device)
        self._rate_factor = 1.0

    def network(self, start: Neural) -> Network:
        return Network(start).to(self.device)

    def tensor(self, array: np.ndarray) -> Tensor:
        return torch.from_numpy(np.ascontiguousarray(array)).to(self.device)

    def noisy(self, inputs: np.ndarray, network: Neural) -> np.ndarray:
        """``inputs`` with each feature shifted or dropped, as if worn differently: alike over a context or a run."""
        noisy = inputs.copy()
        runs = run_numbers(inputs) if network.is_temporal else np.arange(len(inputs))
        stacked, taps = noisy[:, : inputs.shape[1] - network.is_temporal], len(network.offsets)
        shape, rate = (runs[-1] + 1, stacked.shape[1] // taps), self.settings.dropout
        by_tap = stacked.reshape(len(inputs), taps, -1)  # a view, since only its last axis is split
        if self.settings.noise:
            by_tap += (self.settings.noise * self.rng.standard_normal(shape, np.float32))[runs, None]
        if rate:
            by_tap *= ((self.rng.random(shape, np.float32) >= rate) / np.float32(1 - rate))[runs, None]
        return noisy

    def teach(
        self,
        name: str,
        module: Network,
        lessons: Sequence[Lesson],
        steps: int,
        parameters: Iterable[Tensor] = (),
        orthogonal: Sequence[Tensor] = (),
    ) -> Neural:
        """Lower the lessons' losses, weighted by their shares, in ``parameters`` or else in all."""
        descend, network = self.optimiser(list(parameters) or module.parameters(), None, orthogonal), module.start

        def step(_: int) -> None:
            sizes = (max(1, round(lesson.share * self.settings.batch)) for lesson in lessons)
            batches = [lesson.sampler(network, size, self.rng) for lesson, size in zip(lessons, sizes, strict=True)]
            noisy = [self.noisy(batch.inputs, network) for batch in batches]
            logits = module(self.tensor(np.vstack(noisy))).split(list(map(len, noisy)), dim=2)
            parts = zip(lessons, logits, batches, noisy, strict=True)
            descend(torch.stack([lesson.share * lesson.loss(x, batch, y) for lesson, x, batch, y in parts]).sum())

        self.run(name, steps, step)
        return module.export()

    def optimiser(
        self, parameters: Iterable[Tensor], rate: float | None = None, orthogonal: Sequence[Tensor] = ()
    ) -> Callable[[Tensor], None]:
        """A function that takes one step down a loss, in ``parameters`` alone: Muon's if ``orthogonal``, or AdamW's."""
        learning, decay = list(parameters), self.settings.weight_decay
        others = [parameter for parameter in learning if not any(parameter is matrix for matrix in orthogonal)]
        updates, peak = (adamw(others, decay), muon(orthogonal, decay)), rate or self.settings.learning_rate

        def descend(loss: Tensor) -> None:
            for parameter in learning:
                parameter.grad = None
            loss.backward(inputs=learning)
            with torch.no_grad():
                for update in updates:
                    update(peak * self._rate_factor)

        return descend

    def steps(self, wanted: int, frames: int) -> int:
        """``wanted`` steps, or fewer if that would go over ``frames`` very many times."""
        return min(wanted, max(FEWEST_STEPS, MOST_EPOCHS * frames // self.settings.batch))

    def run(self, name: str, steps: int, step: Callable[[int], None]) -> None:
        """Call ``step`` with each number, under a learning rate that warms up and then falls as a cosine."""
        with self.repeatable():
            for number in track(range(steps), name):
                warmth = min(1, (number + 1) / (0.05 * steps))
                self._rate_factor = warmth * (1 + math.cos(math.pi * number / steps)) / 2
                step(number)
        self._rate_factor = 1.0

    @contextmanager
    def repeatable(self) -> Iterator[None]:
        torch.set_flush_denormal(True)  # confident posteriors underflow, and subnormal arithmetic is slow
        try:
            with repeatable(self.settings.threads, next(self._torch_seeds)):
                yield
        finally:
            torch.set_flush_denormal(False)


@contextmanager
def repeatable(threads: int, seed: int) -> Iterator[None]:
    """A seed for torch, and a fixed number of threads, since the order of a sum depends on it."""
    before = torch.get_num_threads()
    torch.set_num_threads(threads)
    try:
        with seeded(seed):
            yield
    finally:
        torch.set_num_threads(before)


def _device(name: str) -> torch.device:
    if name == "auto":
        name = "cuda" if torch.cuda.is_available() else "cpu"  # MPS has had wrong gradients for expanded tensors
    try:
        return torch.empty(0, device=name).device
    except (RuntimeError, AssertionError):
        raise InputError("network.device", f"torch cannot use '{name}' here", "Set it to auto or cpu.") from None
