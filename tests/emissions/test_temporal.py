"""The temporal network's arithmetic, against torch's own convolutions."""

import numpy as np
import pytest
import torch
from torch.nn import functional

from motionunits.emissions.aligned import Groups, runs_around
from motionunits.emissions.designs import context_of, random_neural
from motionunits.emissions.network import Network
from motionunits.emissions.neural import Neural
from motionunits.emissions.settings import NetworkSettings
from motionunits.features.frames import Frames

WIDTH, STATES = 3, 5


def network(wide=True, generators=1, **settings):
    """One whose batch statistics are not the initial ones, after a trip through its arrays."""
    rng, settings = np.random.default_rng(0), NetworkSettings(channels=6, **settings)
    small = settings.model_copy(update={"generator": (4,) * (generators > 1), "classifier": ()})
    start = random_neural(small, context_of(settings, 0.05), WIDTH, np.full(STATES, 0.2), rng, generators, wide=wide)
    module = Network(start)
    module.renormalise([torch.tensor(start.inputs(Frames.of([noise(200)]), np.arange(200)))])
    return Neural.from_arrays(module.export().to_arrays())


def noise(frames, seed=1):
    return np.random.default_rng(seed).normal(size=(frames, WIDTH)).astype(np.float32)


def by_plain_torch(neural, frames):
    x = torch.tensor(frames.T[None])
    layers = [*neural.generator, *neural.heads[0]]
    for layer, taps in zip(layers, [neural.offsets, *(layer.taps for layer in layers[1:])], strict=True):
        weight = torch.tensor(layer.weight[0]).reshape(layer.bias.size, len(taps), -1)
        kernel = torch.zeros(len(weight), weight.shape[2], max(taps) - min(taps) + 1)
        kernel[:, :, np.array(taps) - min(taps)] = weight.mT
        y = functional.conv1d(functional.pad(x, (-min(taps), max(taps)), mode="replicate"), kernel)
        bias = torch.tensor(layer.bias[0])
        if layer.norm is None:
            return (y + bias[:, None]).softmax(dim=1)[0].T.numpy()
        gain, mean, variance = torch.tensor(layer.norm[:, 0])
        y = functional.relu6(functional.batch_norm(y, mean, variance, gain, bias))
        x = x + y if layer.residual else y


@pytest.mark.parametrize("frames", [1, 7, 90, 3000])
@pytest.mark.parametrize("design", [{}, {"wide": False}, {"lookahead_s": 0.1}], ids=str)
def test_scores_are_those_of_ordinary_convolutions(frames, design):
    neural, x = network(**design), noise(frames)
    np.testing.assert_allclose(np.exp(neural.scores(x)) * 0.2, by_plain_torch(neural, x), atol=2e-5)


@pytest.mark.parametrize("generators", [1, 3])
@pytest.mark.parametrize("lengths", [(5, 60, 1, 30), (500, 12)], ids=["product", "convolution"])
def test_a_run_in_a_batch_is_treated_as_a_recording_is(lengths, generators):
    neural, clips = network(generators=generators), [noise(length, length) for length in lengths]
    inputs = neural.inputs(Frames.of(clips), np.arange(sum(lengths)))
    alone = np.exp(np.vstack([neural.scores(clip) for clip in clips])) * 0.2
    in_training = Network(neural).eval()(torch.tensor(inputs)).softmax(dim=1).mean(dim=0).T.detach()
    np.testing.assert_allclose(neural.posteriors(inputs), alone, atol=2e-5)
    np.testing.assert_allclose(in_training, alone, atol=2e-5)


@pytest.mark.parametrize(("settings", "ahead"), [({}, 40), ({"lookahead_s": 0}, 0), ({"lookahead_s": 0.3}, 6)])
def test_a_frame_changes_the_scores_within_its_reach_alone(settings, ahead):
    neural, x = network(**settings), noise(300)
    moved = x.copy()
    moved[150] += 5
    changed = np.flatnonzero(np.abs(neural.scores(moved) - neural.scores(x)).max(axis=1) > 1e-5) - 150
    assert neural.reach[1] == ahead
    assert -ahead <= changed.min() <= -0.7 * ahead and 0.6 * neural.reach[0] < changed.max() <= neural.reach[0]


def test_runs_are_unbroken_keep_within_their_stretch_and_cover_it_evenly():
    rng, edges = np.random.default_rng(0), np.array([0, 3, 203, 210])
    drawn = [runs_around(rng.integers(210, size=64), edges, 10, rng) for _ in range(500)]
    for positions in drawn[:50]:
        runs = np.split(positions, np.flatnonzero(np.diff(positions) != 1) + 1)
        assert len(positions) == 64 and all(len(run) in (3, 7) or len(run) >= 10 for run in runs[:-1])
    counts = np.bincount(np.concatenate(drawn), minlength=210)
    assert counts.all() and counts[20:190].std() < 0.15 * counts[20:190].mean()


def test_each_group_is_drawn_by_its_share():
    numbers = np.repeat([0, 2, 3], [1000, 5, 50])
    drawn = Groups(numbers).draw(np.array([1, 7, 2, 1]), 400, np.random.default_rng(0))
    assert np.bincount(numbers[drawn]).tolist() == [100, 0, 200, 100]


def test_a_setting_of_the_dense_network_asks_for_one():
    assert NetworkSettings(steps=5, context_s=1).backbone == "tcn"
    assert NetworkSettings(generator=(8,)).backbone == NetworkSettings(context_frames=0).backbone == "dense"
    assert NetworkSettings(backbone="conv", generator=(8,)).backbone == "conv"
