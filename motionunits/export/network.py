"""A network as an ONNX graph, with the arithmetic of ``Neural``."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from motionunits.emissions.layers import Layer
from motionunits.emissions.neural import LOWEST_LOGIT, Neural
from motionunits.export.peers import library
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


def onnx_model(network: Neural, width: int) -> Any:
    """A ``ModelProto`` from one recording's ``frames`` to its ``scores`` and ``posteriors``, frames by states."""
    node, prior = _Builder(), network.prior
    features = node.through(network.generator, node.stacked("frames", network.offsets, width), 1)
    heads = [node.through(head, features, len(network.generator[-1].weight)) for head in network.heads]
    logits = node("Concat", *heads, axis=0)
    floored = node("Max", node("Sub", logits, node("ReduceMax", logits, axes=[1])), LOWEST_LOGIT)
    mean = node("ReduceMean", node("Softmax", floored, axis=1), axes=[0], keepdims=0)
    posteriors = node("Transpose", mean, name="posteriors")
    node("Mul", node("Sub", node("Log", posteriors), np.log(np.where(prior > 0, prior, 1))), prior > 0, name="scores")

    helper = node.onnx.helper

    def table(name: str, columns: int) -> Any:
        return helper.make_tensor_value_info(name, node.onnx.TensorProto.FLOAT, ["time", columns])

    outputs = [table(name, len(prior)) for name in ("scores", "posteriors")]
    return helper.make_model(
        helper.make_graph(node.nodes, "emissions", [table("frames", width)], outputs, node.constants),
        opset_imports=[helper.make_opsetid("", _OPSET)],
        ir_version=_IR_VERSION,
        producer_name="motionunits",
        producer_version=__version__,
    )
