"""The shapes of networks: untrained ones, and those that begin from a trained one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from motionunits import plugins
from motionunits.emissions.layers import Layer, random_layers
from motionunits.emissions.neural import Neural
from motionunits.emissions.settings import TCN, NetworkSettings
from motionunits.features.frames import widening_offsets

CONV_CHANNELS = (1, 4, 16)
# With the default reach of 40 frames, the dilation then about doubles from block to block.
_BLOCKS = {True: 4, False: 5}  # by whether the first layer is wide
_BY_BLOCKS = {True: 3 / 8, False: 39 / 40}  # of the reach


def context_of(settings: NetworkSettings, hop_s: float) -> tuple[int, ...]:
    """The frames that a network may read. A temporal one reads all those between the first and the last."""
    if settings.is_temporal:
        reach = round(settings.context_s / hop_s)
        offsets = tuple(range(-reach, reach + 1))
    else:
        offsets = widening_offsets(settings.context_s, settings.context_frames, hop_s)
    if settings.lookahead_s is None:
        return offsets
    return tuple(sorted({min(offset, int(settings.lookahead_s / hop_s + 1e-6)) for offset in offsets}))


def random_neural(
    settings: NetworkSettings,
    context: tuple[int, ...],
    width: int,
    prior: np.ndarray,
    rng: np.random.Generator,
    generators: int = 1,
    classifiers: int = 1,
    wide: bool = True,
) -> Neural:
    """An untrained network over frames of ``width`` columns, with ``classifiers`` on each generator.

    The members of an ensemble share the temporal layers, which are nearly all of the work. If the first of those is
    ``wide``, it reads a few frames far away. In short clips it would read only their ends, and learn those by heart.
    """
    backbone, offsets, inputs = None, context, width * len(context)
    first: tuple[Layer, ...] = ()
    if settings.backbone == TCN:
        (offsets, *blocks), inputs = _dilated_taps(-context[0], context[-1], wide), settings.channels
        first = random_layers(1, (width * len(offsets), inputs), rng, output=False)
        for taps in blocks:
            (block,) = random_layers(1, (inputs * len(taps), inputs), rng, output=False)
            first += (replace(block, taps=taps, residual=True),)
    elif settings.backbone.startswith(plugins.PREFIX):
        from motionunits.emissions.backbone_modules import random_backbone  # imports torch

        backbone = random_backbone(settings.backbone, generators, context, width, rng)
        offsets, inputs = (0,) if backbone.is_temporal else context, backbone.outputs
    elif settings.backbone == "conv":
        first, inputs = random_layers(generators, CONV_CHANNELS, rng, output=False), inputs * CONV_CHANNELS[-1]
    sizes = (inputs, *settings.generator)
    generator = random_layers(generators, sizes, rng, output=False)
    head = random_layers(generators * classifiers, (sizes[-1], *settings.classifier, len(prior)), rng, output=True)
    return Neural(offsets, first + generator, (head,), prior, backbone)


def _dilated_taps(before: int, after: int, wide: bool) -> Iterator[tuple[int, ...]]:
    """The taps of the first layer, and then three for each block, ever further apart.

    Together they reach so many frames ``before`` and ``after``. Of a short future, the first layer takes one frame,
    the blocks what they can, and the first layer the rest: it would otherwise skip most of the frames in between.
    """
    choices = [np.rint(ratio ** np.arange(_BLOCKS[wide])).astype(int) for ratio in np.geomspace(1, 10, 200)]
    steps = min(choices, key=lambda steps: abs(steps.sum() - _BY_BLOCKS[wide] * before)).tolist()
    far = max(1, before - sum(steps)) if wide else 1
    distances = (0, 1, round(_BY_BLOCKS[True] * far), far)
    blocks = []
    for step in steps:
        ahead = step * (step < after)
        after -= ahead
        blocks.append((-step, 0, step) if ahead else (-2 * step, -step, 0))
    yield tuple(sorted({tap for distance in distances for tap in (-distance, min(distance, after))}))
    yield from blocks


def inherited(ensemble: Neural, parent: Neural, rng: np.random.Generator) -> Neural:
    """``ensemble`` with the weights of ``parent``: each member has its own random part of the hidden units.

    It is returned as it is, unless the parent is one dense network of the same depth and at least the same widths.
    """
    small, given = (*ensemble.generator, *ensemble.heads[0]), (*parent.generator, *parent.heads[0])
    is_dense = not any(network.backbone or network.is_temporal for network in (parent, ensemble))
    if (
        not is_dense
        or parent.members > 1
        or (len(ensemble.generator), len(small)) != (len(parent.generator), len(given))
    ):
        return ensemble
    is_wider = any(a.weight.shape[1] > b.weight.shape[1] for a, b in zip(small, given, strict=True))
    if is_wider or small[0].weight.shape[2] == 1:
        return ensemble
    layers, inputs = [], [np.arange(given[0].weight.shape[2])]
    for layer, whole in zip(small, given, strict=True):
        (members, outputs, _), (_, available, width) = layer.weight.shape, whole.weight.shape
        kept = [np.sort(rng.permutation(available)[:outputs]) for _ in range(members)]
        inputs = [inputs[member * len(inputs) // members] for member in range(members)]
        weight = np.stack([whole.weight[0][np.ix_(rows, columns)] for rows, columns in zip(kept, inputs, strict=True)])
        norm = None if whole.norm is None else whole.norm[:, 0, kept]
        layers.append(Layer(weight * np.float32(width / len(inputs[0])), whole.bias[0, kept], norm))
        inputs = kept
    depth = len(ensemble.generator)
    return replace(ensemble, generator=tuple(layers[:depth]), heads=(tuple(layers[depth:]),))
