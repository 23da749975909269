from dataclasses import replace

import numpy as np
import pytest

from motionunits.adaptation import class_prior
from motionunits.adaptation.session import Session
from motionunits.adaptation.target import make_task
from motionunits.emissions.layers import Layer
from motionunits.emissions.neural import Neural
from motionunits.training.ladder import align_frames

from . import loose_sensor


@pytest.mark.parametrize("target", [[50, 50, 0, 0], [100, 100, 10, 10], [30, 30, 30, 30]])
def test_a_batch_has_the_shares_of_the_source(target):
    mix = class_prior.mix_for(np.array(target), np.full(4, 1000))
    np.testing.assert_allclose(mix.target + mix.source, 0.25)
    np.testing.assert_allclose(mix.target / mix.target.sum(), np.divide(target, sum(target)), atol=1e-9)


def test_evening_out_moves_only_what_was_in_doubt():
    for margin, moved in ((0.5, 10), (6, 0)):
        evidence = np.repeat([[0, -9.0], [0, -margin]], 10, axis=0)
        bonus = class_prior.class_prior_bias(evidence, np.ones(20), np.array([1, 1]), most=2)
        assert (evidence + bonus).argmax(axis=1).sum() == moved


def test_the_bonus_goes_to_the_activity_that_is_short_of_its_due():
    certain = np.array([[0, -99.0], [-99, 0]])
    bonus = class_prior.class_prior_bias(certain, np.array([55, 45]), np.array([1, 1]), most=2)
    np.testing.assert_allclose(bonus, 8 * np.log([50 / 55, 50 / 45]), rtol=0.05)


def test_the_bonus_is_bounded():
    certain = np.array([[0, -99.0], [-99, 0]])
    assert class_prior.class_prior_bias(certain, np.array([90, 10]), np.array([1, 1]), most=2).tolist() == [-2, 2]


@pytest.mark.parametrize(("same_protocol", "in_doubt"), [(False, "low"), (True, "high")])
def test_a_session_gives_doubtful_recordings_to_the_activity_that_is_short(same_protocol, in_doubt):
    problem = loose_sensor.Problem(seed=0)
    settings = {"balance": True, "evening_out": 2, "same_protocol": same_protocol}
    model = problem.model.with_settings({"adaptation": settings})._model
    levels = [-1] * 10 + [-0.02, 0.02] + [1] * 8  # the network makes 11 low and 9 high of them, where 10 are due
    wearer = loose_sensor.corpus([np.full((5, loose_sensor.CHANNELS), level, float) for level in levels], "wearer")
    source = align_frames(model, model.front_end.extract(problem.source))
    task = make_task(model, model.front_end.extract(wearer), source)
    weight = np.array([[[-0.5], [0.5]]], np.float32).repeat(loose_sensor.CHANNELS, axis=2)
    by_sign = Neural((0,), (), ((Layer(weight, np.zeros((1, 2), np.float32), None),),), np.full(2, 0.5))

    session = Session(replace(task, network=by_sign, teacher=by_sign))
    said = [loose_sensor.ACTIVITIES[activity] for activity in session.hypothesis.activities[::5]]
    assert said == ["low"] * 10 + [in_doubt] + ["high"] * 9


@pytest.mark.parametrize("target", [[0, 0, 0, 80], [10, 0, 0, 80]])
def test_an_activity_that_the_source_lacks_makes_no_absent_one_look_present(target):
    mix = class_prior.mix_for(np.array(target), np.array([40, 40, 40, 0]))
    np.testing.assert_allclose(mix.target[1:], 0, atol=1e-9)
    np.testing.assert_allclose((mix.target + mix.source)[:3], 1 / 3)
