"""Neural emissions at decoding time, without torch.

A network is a list of layers, which are its generators, and classifiers that read them. An ensemble has several of
each, and may share its first layers. A plain network has one of each.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import count, pairwise, takewhile

import numpy as np

from motionunits.compiled import kernel
from motionunits.emissions.backbone import Backbone
from motionunits.emissions.interface import Stage
from motionunits.emissions.layers import Layer, neighbours, reads_of
from motionunits.emissions.settings import TCN
from motionunits.exponentials import exp
from motionunits.features.frames import Frames
from motionunits.files.archive import part_of

LOWEST_LOGIT = -60.0  # below the highest, so that no posterior is zero
RUN_MARK = 1000.0  # far above any feature, so that it survives the noise that a plug-in may add to its inputs
_MOST_FEATURES = 2**22  # of one frame, after any layer
_BLOCK = 2048  # frames: enough to share the cost of each call, and their activations stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Neural:
    """Scores a state by the members' mean posterior over its prior. ``heads`` has one entry per classifier design.

    Its *inputs* are a matrix with a row for each frame, which holds the frames at ``offsets`` side by side: those are
    the taps of the first layer. Of wider frames than it was made for, it reads the first ``width`` columns.
    If a later layer reads neighbours too, a last column marks where each run begins.
    """

    offsets: tuple[int, ...]
    generator: tuple[Layer, ...]
    heads: tuple[tuple[Layer, ...], ...]
    prior: np.ndarray  # zero for a state that had no training frames
    backbone: Backbone | None = None  # a user's module, which comes before the generator's layers

    kind = "nn"

    @cached_property
    def members(self) -> int:
        return sum(len(head[-1].weight) for head in self.heads)

    @property
    def parameters(self) -> int:
        layers = [layer for layers in (self.generator, *self.heads) for layer in layers]
        plugged_in = self.backbone.parameters if self.backbone else 0
        return sum(layer.weight.size + layer.bias.size for layer in layers) + plugged_in

    @property
    def front(self) -> tuple[Layer | Backbone, ...]:
        """Everything before the classifiers."""
        return (self.backbone, *self.generator) if self.backbone else self.generator

    @cached_property
    def is_temporal(self) -> bool:
        """Whether it needs runs of frames. Otherwise each row of its inputs stands alone."""
        return any(layer.is_temporal for layer in self.front)

    @property
    def design(self) -> str:
        """What ``network.backbone`` calls it."""
        if self.backbone or self.is_temporal:
            return self.backbone.name if self.backbone else TCN
        return "conv" if [layer.weight.shape[1:] for layer in self.generator[:2]] == [(4, 1), (16, 4)] else "dense"

    @cached_property
    def width(self) -> int | None:
        """None if it takes frames as they come: a plug-in, or a network whose first layer reads each column alone."""
        inputs = self.generator[0].weight.shape[2] if self.generator and not self.backbone else 1
        return inputs // len(self.offsets) if inputs > 1 else None

    @cached_property
    def reach(self) -> tuple[int, int]:
        taps = [self.offsets, *(layer.taps for layer in self.front)]
        return sum(max(0, -min(each)) for each in taps), sum(max(0, *each) for each in taps)

    def inputs(self, frames: Frames, rows: np.ndarray) -> np.ndarray:
        """The inputs for some ``rows`` of ``frames``. Consecutive rows of one sequence make a run."""
        stacked = frames.stack(rows, self.offsets)
        if self.width and self.width < (columns := frames.values.shape[1]):
            by_tap = stacked.reshape(len(rows), len(self.offsets), columns)[..., : self.width]
            stacked = by_tap.reshape(len(rows), len(self.offsets) * self.width)
        if not self.is_temporal:
            return stacked
        return np.column_stack([stacked, np.float32(RUN_MARK) * frames.run_starts(rows)])

    def generated(self, inputs: np.ndarray) -> np.ndarray:
        """The output of the first generator."""
        return self._features(inputs)[0].T

    def embed(self, inputs: np.ndarray) -> np.ndarray:
        """The last hidden layer of the first member."""
        return _through(self.heads[0][:-1], self._features(inputs))[0].T

    def posteriors(self, inputs: np.ndarray) -> np.ndarray:
        """The members' mean posterior."""
        return self._classify(self._features(inputs))

    def scores_of(self, inputs: np.ndarray) -> np.ndarray:
        return self._over_prior(self.posteriors(inputs))

    def each_frame(
        self, function: Callable[[np.ndarray], np.ndarray], frames: Frames, start: int = 0, stop: int | None = None
    ) -> np.ndarray:
        """``function``, one of the four above, at the rows ``start:stop``. It is computed in blocks."""
        total = len(frames.values)
        before, after = self.reach if self.is_temporal else (0, 0)
        step, parts = max(_BLOCK, 16 * (before + after)), []
        for low, high in pairwise([*range(start, stop := total if stop is None else stop, step), stop]):
            rows = np.arange(max(0, low - before), min(total, high + after))
            parts.append(function(self.inputs(frames, rows))[low - rows[0] : high - rows[0]])
        return np.concatenate(parts)

    def scores(self, frames: np.ndarray, start: int = 0, stop: int | None = None) -> np.ndarray:
        stop = len(frames) if stop is None else stop
        if self.backbone and start < stop:
            return self.each_frame(self.scores_of, Frames(frames, np.array([0, len(frames)])), start, stop)
        scores = np.empty((stop - start, len(self.prior)), np.float32)
        for first, last in pairwise([*range(start, stop, _BLOCK), stop]):
            rows, origin, (before, after) = frames, 0, self.reach
            for stage in self.stages:  # each gives only the frames that the later ones read
                before, after = before - stage.before, after - stage.after
                low, high = max(0, first - before), min(len(frames), last + after)
                rows, origin = stage.apply(rows, low - origin, high - origin), low
            scores[first - start : last - start] = rows
        return scores

    @cached_property
    def stages(self) -> list[Stage]:
        """One for the inputs, and one from each later layer that reads neighbours."""
        if self.backbone:
            return [Stage(*self.reach, self.scores)]
        edges = [0, *(at for at, layer in enumerate(self.generator) if layer.is_temporal), len(self.generator)]
        taps = [self.offsets, *(self.generator[at].taps for at in edges[1:-1])]
        return [
            Stage.over(each, partial(self._step, np.array(each, np.intp), low, high))
            for each, (low, high) in zip(taps, pairwise(edges), strict=True)
        ]

    @property
    def chains(self) -> list[list[Stage]]:
        return [self.stages]

    def _step(self, taps: np.ndarray, low: int, high: int, rows: np.ndarray, start: int, stop: int) -> np.ndarray:
        reads, layers = reads_of(taps, start, stop, len(rows)), self.generator[low:high]
        if low == 0 and self.width and self.width < rows.shape[1]:  # only the rows that are read are copied
            rows, reads = rows[(first := reads.min()) : reads.max() + 1, : self.width], reads - first
        x = layers[0](rows.T[None], reads) if layers else rows[reads].reshape(len(reads), -1).T[None]
        x = _through(layers[1:], x)
        return self._over_prior(self._classify(x)) if high == len(self.generator) else x[0].T

    def _features(self, inputs: np.ndarray) -> np.ndarray:
        inputs, starts = (inputs[:, :-1], run_starts(inputs[:, -1])) if self.is_temporal else (inputs, None)
        x = inputs.T[None]
        if self.backbone:
            from motionunits.emissions.backbone_modules import evaluate  # imports torch

            x = evaluate(self.backbone, x, starts)
        return _through(self.generator, x, starts)

    def _classify(self, features: np.ndarray) -> np.ndarray:
        total = np.zeros((features.shape[2], len(self.prior)), np.float32)
        for head in self.heads:
            _add_softmax(_through(head, features).swapaxes(1, 2), np.float32(1 / self.members), total)
        return total

    def _over_prior(self, posteriors: np.ndarray) -> np.ndarray:
        """An untrained state scores 0: it is as likely as movement in general."""
        scores = np.log(posteriors)
        scores -= self._log_prior
        return scores if self.prior.all() else scores * (self.prior > 0)

    @cached_property
    def _log_prior(self) -> np.ndarray:
        return np.log(np.where(self.prior > 0, self.prior, 1)).astype(np.float32)

    def fits(self, width: int, states: int) -> bool:
        """Whether frames of ``width`` features get a finite score for each state. No plug-in is run to find out."""
        layers, module = [layer for layers in (self.generator, *self.heads) for layer in layers], self.backbone
        shared = len(list(takewhile(lambda layer: len(layer.weight) == 1, self.generator)))
        if any(
            layer.is_temporal and not 0 < at < min(shared + 1, len(self.generator)) for at, layer in enumerate(layers)
        ):
            return False
        features = module.outputs if module else min(width, self.width or width) * len(self.offsets)
        for layer in self.generator:  # a layer of few inputs is applied at many places, which multiplies the features
            places = features * len(layer.taps) // layer.weight.shape[2]
            if (features := places * layer.weight.shape[1]) > _MOST_FEATURES or (layer.is_temporal and places != 1):
                return False
        if not module:
            scores = self.scores(np.zeros((1, width), np.float32))
        elif (module.members, module.context, module.width) == (len(layers[0].weight), len(self.offsets), width):
            outputs = np.zeros((module.members, module.outputs, 1), np.float32)
            scores = self._classify(_through(self.generator, outputs, np.ones(1, bool)))
        else:
            return False
        return scores.shape == (1, states) and bool(np.isfinite(scores).all())

    def select(self, states: np.ndarray) -> "Neural":
        """The same network with the outputs ``states``, in that order. -1 is a state that was never trained."""
        heads = []
        for *hidden, last in self.heads:
            bias = np.where(states < 0, np.float32(-1e4), last.bias[:, states])
            heads.append((*hidden, Layer(np.ascontiguousarray(last.weight[:, states]), bias, None)))
        return replace(self, heads=tuple(heads), prior=np.append(self.prior, 0)[states])

    def is_like(self, other: "Neural") -> bool:
        """Whether the two are lists of layers with the same shapes, so that one can go ``towards`` the other."""
        mine, theirs = ({name: array.shape for name, array in each.to_arrays().items()} for each in (self, other))
        return mine == theirs and self.backbone is None

    def towards(self, other: "Neural", degree: float) -> "Neural":
        """The network whose weights and batch statistics lie this share of the way to those of ``other``."""
        lists = zip((self.generator, *self.heads), (other.generator, *other.heads), strict=True)
        generator, *heads = (tuple(a.towards(b, degree) for a, b in zip(*pair, strict=True)) for pair in lists)
        return replace(self, generator=generator, heads=tuple(heads))

    def under_prior(self, prior: np.ndarray) -> "Neural":
        """The network with the posteriors that Bayes' rule gives under another prior. An untrained state stays so."""
        known = (self.prior > 0) & (prior > 0)
        shift = np.log(np.where(known, prior, 1) / np.where(known, self.prior, 1)).astype(np.float32)
        heads = tuple((*hidden, replace(last, bias=last.bias + shift)) for *hidden, last in self.heads)
        return replace(self, heads=heads, prior=prior * known)

    def to_arrays(self) -> dict[str, np.ndarray]:
        lists = {"generator": self.generator} | {f"head{i}": head for i, head in enumerate(self.heads)}
        parts: dict[str, Layer | Backbone] = {"backbone": self.backbone} if self.backbone else {}
        parts |= {f"{name}/{depth}": layer for name, layers in lists.items() for depth, layer in enumerate(layers)}
        arrays = {f"{name}/{key}": array for name, part in parts.items() for key, array in part.to_arrays().items()}
        return {"offsets": np.array(self.offsets), "prior": self.prior} | arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Neural":
        def layers(name: str) -> tuple[Layer, ...]:
            return tuple(map(Layer.from_arrays, takewhile(bool, (part_of(arrays, f"{name}/{n}") for n in count()))))

        if not (heads := tuple(takewhile(bool, (layers(f"head{number}") for number in count())))):
            raise ValueError("the network has no classifier")
        backbone = Backbone.from_arrays(stored) if (stored := part_of(arrays, "backbone")) else None
        return cls(tuple(map(int, arrays["offsets"])), layers("generator"), heads, arrays["prior"], backbone)


def run_starts(marks: np.ndarray) -> np.ndarray:
    """Which frames begin a run, from the last column of a network's inputs."""
    return np.append(True, marks[1:] > RUN_MARK / 2)


def run_numbers(inputs: np.ndarray) -> np.ndarray:
    """The run that each row of a temporal network's inputs is in, counted from 0."""
    return np.cumsum(run_starts(inputs[:, -1])) - 1


@kernel(fastmath={"contract"}, error_model="numpy")
def _add_softmax(logits: np.ndarray, share: np.float32, total: np.ndarray) -> None:
    """Add each member's ``share`` of the posteriors. ``logits`` is members by frames by states, and is used up."""
    if logits.shape[1:] != total.shape:
        raise ValueError("a classifier does not fit the prior")
    frames, states = total.shape
    for of_member in logits:
        for t in range(frames):
            top = of_member[t, 0]
            for state in range(states):
                top = of_member[t, state] if of_member[t, state] > top else top
            for state in range(states):
                of_member[t, state] -= top
        flat = of_member.ravel()
        for at in range(len(flat)):
            flat[at] = exp(np.float32(LOWEST_LOGIT) if flat[at] < LOWEST_LOGIT else flat[at])
        for t in range(frames):
            odds = np.float32(0)
            for state in range(states):
                odds += flat[np.uint64(t * states + state)]
            for state in range(states):
                total[t, state] += flat[np.uint64(t * states + state)] * (share / odds)


def _through(layers: Sequence[Layer], x: np.ndarray, starts: np.ndarray | None = None) -> np.ndarray:
    for layer in layers:
        x = layer(x, neighbours(starts, layer.taps) if layer.is_temporal and starts is not None else None)
    return x
