import numpy as np
import pytest
import torch

from motionunits.emissions.designs import random_neural
from motionunits.emissions.network import Network
from motionunits.emissions.neural import Neural
from motionunits.emissions.settings import NetworkSettings


def trained_a_little(backbone, generators, classifiers):
    rng, settings = np.random.default_rng(0), NetworkSettings(backbone=backbone, generator=(9, 8), classifier=(7,))
    network = Network(random_neural(settings, (-1, 0, 1), 4, np.full(5, 0.2), rng, generators, classifiers))
    x = torch.tensor(rng.normal(1, 2, (50, 12)).astype(np.float32))
    network(x).square().mean().backward()
    torch.optim.SGD(network.parameters(), 0.5).step()
    return network.eval(), x


@pytest.mark.parametrize("backbone", ["dense", "conv"])
@pytest.mark.parametrize("members", [(1, 1), (3, 2)])
def test_numpy_equals_torch(backbone, members):
    network, x = trained_a_little(backbone, *members)
    stored = Neural.from_arrays(network.export().to_arrays())
    np.testing.assert_allclose(stored.posteriors(x.numpy()), network(x).softmax(1).mean(0).T.detach(), atol=1e-5)


def test_a_stacked_member_equals_ordinary_torch_layers():
    network, x = trained_a_little("conv", 3, 2)
    stored, functional = network.export(), torch.nn.functional
    y = x[:, None, :]
    for layer, member in [*((layer, 2) for layer in stored.generator), *((layer, 5) for layer in stored.heads[0])]:
        weight, bias = torch.tensor(layer.weight[member]), torch.tensor(layer.bias[member])
        y = functional.conv1d(y, weight[..., None]) if y.ndim == 3 and len(weight.T) < 16 else y.flatten(1) @ weight.T
        if layer.norm is not None:
            gain, mean, variance = torch.tensor(layer.norm[:, member])
            y = functional.relu6(functional.batch_norm(y, mean, variance, gain, bias))
    np.testing.assert_allclose(network(x)[5].T.detach(), y + bias, atol=1e-5)
