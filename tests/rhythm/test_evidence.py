import numpy as np
from scipy.special import softmax

from motionunits.rhythm.evidence import change_shares, kind_shares, state_scores

SCORES = np.random.default_rng(0).normal(0, 8, (50, 6)).astype(np.float32)


def shares(scores):
    return np.log(softmax(scores.astype(float), axis=1) + np.exp(-6)).T


def test_a_cycle_scores_as_its_best_unit():
    kinds = np.column_stack([SCORES[:, [4, 1, 2]].max(axis=1), SCORES[:, [0, 5]]])
    found, leads = kind_shares(SCORES, np.array([4, 1, 2]), np.array([0, 5]))
    np.testing.assert_allclose(found, shares(kinds), atol=1e-5)
    assert np.array_equal(leads, kinds.argmax(axis=1) == 0)


def test_only_a_units_changes_count():
    means = np.array([SCORES[max(0, t - 3) : t + 4].mean(axis=0) for t in range(50)])
    np.testing.assert_allclose(change_shares(SCORES + np.arange(6, dtype="f"), 7), shares(SCORES - means), atol=1e-4)


def test_frames_that_move_are_weighted_by_their_period():
    of_places, of_kinds = np.array([[-1.0, 0, -5], [-3, 0, -4]]), np.array([[-0.5, 0, -2], [-7, 0, -1]])
    found = state_scores(of_places, of_kinds, np.array([12.0, 12, 24]), np.array([True, False, True]))
    assert found.tolist() == [[-0.5, -2.5, -7], [-1.5, -1, -0.5]]
