import numpy as np
import torch

from motionunits.emissions.optimisers import adamw, muon, orthogonalised


def test_an_orthogonalised_matrix_keeps_its_singular_vectors_and_evens_their_values():
    left, _, right = np.linalg.svd(np.random.default_rng(0).normal(size=(6, 20)), full_matrices=False)
    found = orthogonalised(torch.tensor(left * np.geomspace(1, 0.02, 6) @ right)[None])[0].numpy()
    in_their_basis = left.T @ found @ right.T
    np.testing.assert_allclose(in_their_basis, np.diag(in_their_basis.diagonal()), atol=1e-9)
    assert (np.abs(in_their_basis.diagonal() - 1) < 0.35).all()


def test_muon_learns_the_weak_directions_of_a_regression_sooner_than_adamw():
    rng = np.random.default_rng(0)
    inputs = torch.tensor(np.linalg.qr(rng.normal(size=(16, 16)))[0] * np.geomspace(1, 0.03, 16))
    truth = torch.tensor(rng.normal(size=(1, 16, 16)))

    def error(optimiser):
        weight = torch.zeros_like(truth, requires_grad=True)
        update = optimiser([weight], 0.0)
        for rate in np.linspace(0.2, 0, 60):
            weight.grad = None
            ((weight - truth) @ inputs).square().sum().backward()
            with torch.no_grad():
                update(float(rate))
        return (weight - truth).norm().item()

    assert error(muon) < 0.5 * error(adamw)
