"""Adapting only what lies above a network's temporal layers, which are nearly all of the work."""

from collections.abc import Callable
from dataclasses import replace

from motionunits.adaptation.methods import bn
from motionunits.adaptation.task import Task
from motionunits.emissions.neural import Neural
from motionunits.features.frames import Frames


def on_upper_layers(method: Callable[[Task], Neural], task: Task) -> Neural:
    """Run ``method`` on a task whose frames are the output of the generator's layers, computed once.

    Those layers keep their weights. The wearer goes through them with the wearer's batch statistics, and the source
    with those of training, as two separate batches would.
    """
    assert task.source
    lower = bn.adapt(task)

    def through(network: Neural, frames: Frames) -> Frames:
        return Frames(network.each_frame(network.generated, frames), frames.bounds)

    def whole(upper: Neural) -> Neural:
        return replace(lower, generator=lower.generator + upper.generator, heads=upper.heads)

    upper = replace(
        task,
        network=replace(lower, offsets=(0,), generator=()),
        target=through(lower, task.target),
        source=replace(task.source, frames=through(task.network, task.source.frames)),
        decode=lambda *networks, bias=None: task.decode(*map(whole, networks), bias=bias),
        weigh=lambda *networks: task.weigh(*map(whole, networks)),
        training=task.training.model_copy(update={"backbone": "dense"}),
        history=[],
    )
    adapted = method(upper)
    task.history.extend((steps, whole(network)) for steps, network in upper.history)
    return whole(adapted)
