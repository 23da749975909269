"""Scores and estimates, against values worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from motionunits import Corpus, train
from motionunits.emissions.gmm import Gmm
from motionunits.emissions.gmm_training import GmmTrainer, Piece
from motionunits.emissions.layers import Layer
from motionunits.emissions.neural import Neural
from motionunits.emissions.settings import GmmSettings, NetworkSettings
from motionunits.emissions.trainer import Trainer, cross_entropy
from motionunits.hmm.graph import Graph

ONE_STATE = Graph.from_arcs([0], [(0, 0, 0.0)], [0], [0])


def viterbi(**settings):
    return GmmSettings(method="viterbi", **settings)


def always(posterior, prior):
    """A network that gives any frame this posterior."""
    layer = Layer(np.zeros((1, len(prior), 1), np.float32), np.log([posterior], dtype=np.float32), None)
    return Neural((0,), (), ((layer,),), np.array(prior))


def test_a_neural_score_is_the_posterior_over_the_prior():
    scores = always([0.6, 0.4], prior=[0.8, 0.2]).scores(np.zeros((1, 1), np.float32))
    np.testing.assert_allclose(np.exp(scores), [[0.75, 2]], rtol=1e-5)


def test_a_state_without_training_frames_scores_as_movement_in_general():
    scores = always([0.6, 0.3, 0.1], prior=[0.5, 0.5, 0]).scores(np.zeros((1, 1), np.float32))
    np.testing.assert_allclose(np.exp(scores), [[1.2, 0.6, 1]], rtol=1e-5)


def test_a_trained_network_has_the_shares_of_its_frames_as_prior_and_keeps_to_its_lookahead():
    corpus = Corpus.from_arrays([np.ones((30, 1)), np.zeros((10, 1))], ["a", "b"], rate_hz=1)
    dictionary = {"activities": {name: {"units": [name]} for name in "abc"}}
    settings = {"generator": [2], "classifier": [], "steps": 1, "context_s": 4, "context_frames": 2, "lookahead_s": 2}
    network = train(corpus, dictionary, settings={"network": settings})._model.network
    assert network.prior.tolist() == [0.75, 0.25, 0]
    assert network.offsets == (-4, -1, 0, 1, 2)


@pytest.mark.parametrize("targets", [[0, 1], [[1.0, 0], [0, 1]]], ids=["states", "probabilities"])
def test_cross_entropy_is_a_mean_over_frames_and_a_sum_over_members(targets):
    logits = torch.tensor([[[0.5, 0.75], [0.5, 0.25]]] * 3).log()
    assert cross_entropy(logits, torch.tensor(targets)).item() == pytest.approx(3 * np.log(2 * 4) / 2)


def test_dropout_keeps_the_mean_of_a_feature():
    dropped = Trainer(NetworkSettings(noise=0, dropout=0.2), seed=0).noisy(
        np.ones((5000, 1), np.float32), always([1.0], [1.0])
    )
    assert np.unique(dropped).tolist() == [0, 1.25]
    assert dropped.mean().item() == pytest.approx(1, abs=0.04)


def test_noise_shifts_a_feature_alike_over_its_context():
    shifted = Trainer(NetworkSettings(noise=0.3, dropout=0), seed=0).noisy(
        np.zeros((5000, 2), np.float32), replace(always([1.0], [1.0]), offsets=(0, 1))
    )
    assert (shifted[:, 0] == shifted[:, 1]).all()
    assert shifted.std().item() == pytest.approx(0.3, rel=0.06)


def test_viterbi_training_counts_no_self_loop_from_one_piece_into_the_next():
    trainer = GmmTrainer(np.zeros((7, 1), np.float32), [Piece(0, 3, ONE_STATE), Piece(3, 7, ONE_STATE)], viterbi())
    counts = trainer.count(Gmm.flat(1, np.zeros(1), np.ones(1)), np.array([0.5]))
    assert counts.occupancy.tolist() == [7]
    assert counts.stays.tolist() == [2 + 3]


def test_the_variance_floor_is_a_share_of_the_variance_of_all_frames():
    frames = np.repeat([[-10.0], [10]], 20, axis=0).astype(np.float32)
    trainer = GmmTrainer(frames, [Piece(0, 40, ONE_STATE)], viterbi(variance_floor=0.02))
    gmm, _ = trainer.start(2, [np.repeat([0, 1], 20)])
    np.testing.assert_allclose(gmm.variances, 0.02 * 100, rtol=1e-5)


@pytest.mark.parametrize(("frames", "gaussians"), [(150, 1), (250, 2), (900, 4)])
def test_a_state_has_no_more_gaussians_than_its_frames_afford(frames, gaussians):
    values = np.random.default_rng(0).normal(size=(frames, 1)).astype(np.float32)
    trainer = GmmTrainer(values, [Piece(0, frames, ONE_STATE)], viterbi(gaussians=4, frames_per_gaussian=100))
    gmm, _, _ = trainer.fit(*trainer.start(1, [None]))
    assert len(gmm.weights) == gaussians
