import pickle
from dataclasses import replace

import numpy as np
import pytest

from motionunits.emissions.layers import Layer, neighbours
from motionunits.emissions.neural import Neural
from motionunits.features.frames import Frames


def layer_of(rng, members, inputs, outputs, taps=(0,), residual=False, hidden=True):
    weight = rng.normal(0, 2 / np.sqrt(inputs * len(taps)), (members, outputs, inputs * len(taps)))
    bias, norm = rng.normal(size=(members, outputs)), rng.uniform(0.5, 2, (3, members, outputs))
    return Layer(weight.astype("f"), bias.astype("f"), norm.astype("f") if hidden else None, taps, residual)


def by_hand(layer, member, x, taps):
    """One run of frames by features, in float64."""
    y = np.hstack([x[np.clip(np.arange(len(x)) + tap, 0, len(x) - 1)] for tap in taps]) @ layer.weight[member].T
    if layer.norm is None:
        return y + layer.bias[member]
    gain, mean, variance = layer.norm[:, member]
    return np.clip((y - mean) / np.sqrt(variance + 1e-5) * gain + layer.bias[member], 0, 6) + (
        x if layer.residual else 0
    )


@pytest.mark.parametrize("lengths", [[1], [5, 1, 7], [200]])
@pytest.mark.parametrize(("width", "taps"), [(3, (-2, 0, 5)), (70, (-4, -2, 0))])
def test_a_layer_is_a_convolution_within_each_run(lengths, width, taps):
    rng = np.random.default_rng(0)
    layer, runs = layer_of(rng, 2, width, width, taps, residual=True), [rng.normal(size=(n, width)) for n in lengths]
    starts = np.concatenate([np.arange(n) == 0 for n in lengths])
    x, reads = np.vstack(runs), neighbours(starts, taps)
    wanted = [np.vstack([by_hand(layer, member, run, taps) for run in runs]).T for member in range(2)]
    np.testing.assert_allclose(layer(x.T[None], reads), wanted, atol=1e-4)
    np.testing.assert_allclose(layer(x[reads].reshape(len(x), -1).T[None]), wanted, atol=1e-4)


@pytest.fixture
def network():
    rng = np.random.default_rng(1)
    blocks = (layer_of(rng, 1, 9, 9, taps, residual=True) for taps in ((-3, 0, 3), (-8, -4, 0)))
    head = (layer_of(rng, 2, 9, 5, hidden=False),)
    return Neural((-7, 0, 2), (layer_of(rng, 1, 12, 9), *blocks), (head,), np.array([0.1, 0.2, 0.3, 0.4, 0]))


def test_any_stretch_has_the_scores_of_the_whole_recording(network):
    x = frames = np.random.default_rng(2).normal(size=(4200, 4)).astype("f")
    for layer, taps in zip(network.generator, (network.offsets, (-3, 0, 3), (-8, -4, 0)), strict=True):
        x = by_hand(layer, 0, x, taps)
    odds = np.exp([by_hand(network.heads[0][0], member, x, (0,)) for member in range(2)])
    wanted = np.log((odds / odds.sum(axis=2, keepdims=True)).mean(axis=0) / [0.1, 0.2, 0.3, 0.4, 1]) * [1, 1, 1, 1, 0]
    for start, stop in ((0, 4200), (3, 4), (100, 2300), (4199, 4200), (9, 9)):
        np.testing.assert_allclose(network.scores(frames, start, stop), wanted[start:stop], atol=2e-4)
    from_inputs = network.each_frame(network.scores_of, Frames(frames, np.array([0, 4200])))
    np.testing.assert_allclose(from_inputs, wanted, atol=2e-4)


@pytest.mark.parametrize("depth", range(3))
def test_a_weight_that_is_no_number_does_not_fit(network, depth):
    assert network.fits(4, 5)
    layers = list(network.generator)
    layers[depth] = replace(layers[depth], weight=layers[depth].weight * np.nan)
    assert not replace(network, generator=tuple(layers)).fits(4, 5)


def test_shapes_are_checked_before_a_kernel_runs(network):
    with pytest.raises(ValueError, match="does not fit"):
        network.scores(np.zeros((10, 3), "f"))
    with pytest.raises(ValueError, match="does not fit"):
        replace(network, prior=np.full(4, 0.25)).scores(np.zeros((10, 4), "f"))
    with pytest.raises(ValueError, match="does not fit"):
        layer_of(np.random.default_rng(0), 1, 4, 9, residual=True)(np.zeros((1, 4, 10), "f"))


def test_weights_that_were_packed_for_this_processor_are_not_sent_to_a_worker(network):
    layer = network.generator[0]
    layer(np.zeros((1, 12, 1), "f"))
    assert "_packed" in vars(layer)
    assert "_packed" not in vars(pickle.loads(pickle.dumps(layer)))
