"""Networks as one ONNX graph, with the arithmetic of ``Neural`` and ``Pair``."""

from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from motionunits.emissions.layers import Layer
from motionunits.emissions.neural import LOWEST_LOGIT, Neural
from motionunits.export.peers import library
from motionunits.export.scorers import Scorer
from motionunits.version import __version__

_OPSET, _IR_VERSION = 13, 7  # old enough for small runtimes


class _Builder:
    """Collects nodes. A value is its name, and an array among a node's inputs becomes a constant."""

    def __init__(self) -> None:
        self.onnx = library("onnx")
        self.nodes: list[Any] = []
        self.constants: list[Any] = []

    def __call__(self, operator: str, *inputs: Any, name: str = "", **attributes: Any) -> str:
        name = name or f"{operator.lower()}{len(self.nodes)}"
        self.nodes.append(self.onnx.helper.make_node(operator, list(map(self._named, inputs)), [name], **attributes))
        return name

    def _named(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        array = np.asarray(value)
        array = array.astype(np.int64 if array.dtype.kind == "i" else np.float32)
        self.constants.append(self.onnx.numpy_helper.from_array(array, f"constant{len(self.constants)}"))
        return str(self.constants[-1].name)

    def stacked(self, frames: str, offsets: Sequence[int], width: int) -> str:
        """Each frame with its neighbours, as (1, inputs, frames). The edge frames repeat."""
        count = self("Gather", self("Shape", frames), 0)
        rows = self("Add", self("Unsqueeze", self("Range", 0, count, 1), [1]), offsets)
        neighbours = self("Gather", frames, self("Clip", rows, 0, self("Sub", count, 1)))
        return self("Transpose", self("Reshape", neighbours, [1, -1, len(offsets) * width]), perm=[0, 2, 1])

    def through(self, layers: Sequence[Layer], x: str, groups: int) -> str:
        """``x`` is (groups, features, frames)."""
        for layer in layers:
            weight, bias = layer.folded
            members, outputs, inputs = weight.shape
            if layer.is_temporal:
                width = inputs // len(layer.taps)
                x = self.stacked(self("Transpose", self("Reshape", x, [width, -1])), layer.taps, width)
            y = self("MatMul", weight.reshape(groups, -1, inputs), self("Reshape", x, [groups, inputs, -1]))
            y = self("Add", self("Reshape", y, [members, outputs, -1]), bias)
            y = y if layer.norm is None else self("Clip", y, 0.0, 6.0)
            if layer.residual:
                first = layer.taps.index(0) * outputs
                y = self("Add", y, self("Slice", x, [first], [first + outputs], [1]))
            x, groups = y, members
        return x

    def posteriors(self, network: Neural, frames: str, width: int, name: str) -> str:
        """The members' mean, frames by states."""
        features = self.through(network.generator, self.stacked(frames, network.offsets, width), 1)
        heads = [self.through(head, features, len(network.generator[-1].weight)) for head in network.heads]
        logits = self("Concat", *heads, axis=0)
        floored = self("Max", self("Sub", logits, self("ReduceMax", logits, axes=[1])), LOWEST_LOGIT)
        return self("Transpose", self("ReduceMean", self("Softmax", floored, axis=1), axes=[0], keepdims=0), name=name)

    def mean(self, values: Sequence[str], shares: Sequence[float]) -> str:
        return reduce(partial(self, "Add"), map(partial(self, "Mul"), values, shares))


def onnx_model(scorers: Sequence[Scorer], width: int) -> Any:
    """A ``ModelProto`` from one recording's ``frames`` to its ``scores`` and ``posteriors``, frames by states.

    The posteriors of several networks are their weighted geometric mean, scaled to sum to 1.
    """
    node, logs, scores = _Builder(), [], []
    shares, states, is_alone = [scorer.share for scorer in scorers], len(scorers[0].network.prior), len(scorers) == 1
    for network, columns, _ in scorers:
        frames, prior = "frames" if columns == width else node("Slice", "frames", [0], [columns], [1]), network.prior
        logs.append(node("Log", node.posteriors(network, frames, columns, "posteriors" if is_alone else "")))
        ratios = node("Sub", logs[-1], np.log(np.where(prior > 0, prior, 1)))
        scores.append(node("Mul", ratios, prior > 0, name="scores" if is_alone else ""))
    if not is_alone:
        node("Identity", node.mean(scores, shares), name="scores")
        node("Softmax", node.mean(logs, shares), axis=1, name="posteriors")

    helper = node.onnx.helper

    def table(name: str, columns: int) -> Any:
        return helper.make_tensor_value_info(name, node.onnx.TensorProto.FLOAT, ["time", columns])

    outputs = [table(name, states) for name in ("scores", "posteriors")]
    return helper.make_model(
        helper.make_graph(node.nodes, "emissions", [table("frames", width)], outputs, node.constants),
        opset_imports=[helper.make_opsetid("", _OPSET)],
        ir_version=_IR_VERSION,
        producer_name="motionunits",
        producer_version=__version__,
    )
