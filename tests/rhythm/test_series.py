"""The compiled statistics against their definitions."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from motionunits.rhythm.series import lagged_products, moving_means, quantile
from motionunits.rhythm.shape import template_scores

VALUES = np.random.default_rng(0).normal(size=(40, 3))


@pytest.mark.parametrize("size", [1, 2, 9, 40])
@pytest.mark.parametrize("share", [0, 0.5, 0.75, 1])
def test_a_quantile_is_numpys(size, share):
    assert quantile(VALUES[:size, 0], share) == pytest.approx(np.quantile(VALUES[:size, 0], share))


@pytest.mark.parametrize("width", [0, 1, 4, 5, 100])
def test_moving_means_shrink_at_the_ends(width):
    wanted = [VALUES[max(0, t - width // 2) : t + width // 2 + 1].mean(axis=0) for t in range(len(VALUES))]
    np.testing.assert_allclose(moving_means(VALUES, width), wanted)


def test_lagged_products_are_zero_beyond_the_series():
    wanted = [np.pad(np.correlate(wave, wave, "full")[len(wave) - 1 :], (0, 5)) for wave in VALUES.T]
    np.testing.assert_allclose(lagged_products(VALUES, len(VALUES) + 5).T, wanted)


def test_template_scores_are_gaussian_log_likelihoods_but_for_a_constant_in_each_frame():
    places = np.arange(len(VALUES)) % 4
    means = np.array([VALUES[places == place].mean(axis=0) for place in range(4)])
    covariance = np.cov((VALUES - means[places]).T, bias=True) + 0.1 * VALUES.var(axis=0).mean() * np.eye(3)
    wanted = np.array([multivariate_normal(mean, covariance).logpdf(VALUES) for mean in means])
    found = template_scores(VALUES, places, 4)
    np.testing.assert_allclose(found - found[0], wanted - wanted[0], atol=1e-9)
