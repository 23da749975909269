from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import world
from world import WALK

from motionunits import Corpus, Dictionary, InputError, Recognizer, score, train
from motionunits.emissions.designs import random_neural
from motionunits.experiment.measures import growth
from motionunits.model.settings import Settings
from motionunits.model.validation import Calibration, Expected, Validation
from motionunits.training import grow_network, replay
from motionunits.training.grow_front_end import front_end_for
from motionunits.training.replay import near_misses, sampled

STUMBLE = ["walk-TSw-F", "jump-La-D", "walk-ISt-F"]
NEW = [WALK[0], "extra", "other"]


@pytest.fixture(autouse=True)
def briefly(monkeypatch):
    monkeypatch.setattr(grow_network, "STEPS", 120)
    monkeypatch.setattr(replay, "_SAMPLED_FRAMES", 400)


def renamed(corpus, old, new):
    segments = [replace(segment, label=new) if segment.label == old else segment for segment in corpus.segments]
    return Corpus(corpus.recordings.values(), segments)


def corpus_with(study, units, subject, takes, others=()):
    corpus = study.world.corpus([subject], takes, ["+".join(units), *others])
    return renamed(corpus, "+".join(units), "new")


@pytest.mark.parametrize("emission", ["gmm", "nn"])
def test_an_activity_of_trained_units_decodes_with_no_training(study, emission, tmp_path):
    dictionary = Dictionary.from_dict({"activities": {"new": {"units": STUMBLE}, **world.ACTIVITIES}})
    getattr(study, emission).grow(dictionary).save(tmp_path / "grown")
    grown, corpus = Recognizer.load(tmp_path / "grown"), corpus_with(study, STUMBLE, "g1", 5, world.ACTIVITIES)
    assert grown.describe()["emission"] == emission
    assert score(corpus, grown.decode(corpus, isolated=True))["accuracy"] == 1


def test_new_units_train_from_two_examples_and_the_others_stay_as_they_are(study):
    units = [WALK[0], "extra", "other"]
    dictionary = world.dictionary(new={"units": units})
    with pytest.raises(InputError, match="not been trained on extra, other"):
        study.gmm.grow(dictionary)
    grown = study.gmm.grow(dictionary, corpus_with(study, units, "g2", 2))
    corpus = corpus_with(study, units, "g3", 5, world.ACTIVITIES)
    assert study.world.agreement(grown.decode(corpus, isolated=True)) > 0.97
    before, kept = study.gmm._model, np.arange(study.gmm._model.gmm.states)
    np.testing.assert_array_equal(grown._model.stay[kept], before.stay)
    for name, array in grown._model.gmm.select(kept).to_arrays().items():
        np.testing.assert_allclose(array, before.gmm.to_arrays()[name], rtol=1e-12)


def test_a_dictionary_in_another_order_keeps_durations_and_successions():
    model = train(world.World().sessions(), world.dictionary(), emission="gmm", settings=world.SETTINGS)
    before = model._model
    after = model.grow(Dictionary.from_dict({"activities": dict(reversed(world.ACTIVITIES.items()))}))._model
    assert dict(zip(after.inventory.units, after.stay, strict=True)) == dict(
        zip(before.inventory.units, before.stay, strict=True)
    )
    np.testing.assert_array_equal(after.successions, before.successions[[0, 4, 3, 2, 1], ::-1])


def test_a_new_unit_takes_the_place_and_the_duration_of_its_examples(study):
    units = [WALK[0], "extra", "other"]
    grown = study.gmm.grow(world.dictionary(new={"units": units}), corpus_with(study, units, "g4", 8))._model
    state = grown.inventory.states("other")
    mixture = grown.gmm.select(state)
    true_mean = grown.front_end.normaliser(study.world.means["other"][None].astype(np.float32))[0]
    np.testing.assert_allclose(mixture.weights @ mixture.means, true_mean, atol=0.2)
    assert 1 / (1 - grown.stay[state[0]]) == pytest.approx(1 + study.world.lengths["other"], rel=0.3)


def assert_old_states_rank_as_before(before, after, atol=1e-3):
    frames = np.random.default_rng(0).normal(size=(50, 4)).astype(np.float32)
    change = after.scores(frames)[:, : len(before.prior)] - before.scores(frames)
    np.testing.assert_allclose(change - change[:, :1], 0, atol=atol)


@pytest.mark.parametrize("others", [(), tuple(world.ACTIVITIES)])
def test_a_network_learns_new_units_and_keeps_the_old(study, others, tmp_path):
    study.nn.grow(world.dictionary(new={"units": NEW}), corpus_with(study, NEW, "g5", 3, others)).save(tmp_path / "m")
    grown, corpus = Recognizer.load(tmp_path / "m"), corpus_with(study, NEW, "g6", 5, world.ACTIVITIES)
    assert grown.describe()["emission"] == "nn"
    assert study.world.agreement(grown.decode(corpus, isolated=True)) > 0.95
    assert_old_states_rank_as_before(study.nn._model.network, grown._model.network)
    assert grown._model.network.prior.sum() == pytest.approx(1)


def test_a_network_grows_twice(study):
    first, second = {"units": ["extra"]}, {"units": ["other"]}
    once = study.nn.grow(world.dictionary(extra=first), study.world.corpus(["g7"], 5, ["extra"]))
    twice = once.grow(world.dictionary(extra=first, other=second), study.world.corpus(["g8"], 3, ["other"]))
    corpus = study.world.corpus(["g9"], 5, ["extra", "other", *world.ACTIVITIES])
    assert score(corpus, twice.decode(corpus, isolated=True))["accuracy"] == 1
    assert len(twice._model.validation.notes) == len(once._model.validation.notes)


def test_every_member_of_an_ensemble_learns(study):
    model = study.nn._model
    settings = model.settings.network.model_copy(update={"backbone": "conv"})
    start = random_neural(settings, (0,), 4, model.network.prior, np.random.default_rng(0), generators=2, classifiers=2)
    dictionary = world.dictionary(other={"units": ["other"]})
    grown = Recognizer(replace(model, network=start)).grow(dictionary, study.world.corpus(["g10"], 3, ["other"]))._model
    frame = grown.front_end.normaliser(study.world.means["other"][None].astype(np.float32))
    network = grown.network.under_prior(np.append(start.prior, 0.2))
    assert network.members == 4
    assert network.posteriors(frame)[0, -1] > 0.8


def test_near_misses_keep_the_timing_of_the_examples_and_take_the_means_of_an_old_activity(study):
    model = study.gmm._model
    walk = [form.name for form in model.dictionary.forms].index("walk")
    real = sampled(model, [walk], 600, np.random.default_rng(0))
    misses = near_misses(model, replace(real.frames, values=real.frames.values + 0.3), real.rows, [walk])
    assert (misses.states == real.states).mean() > 0.9
    mixture = model.gmm.select(misses.states[:1])
    own = misses.frames.values[misses.states == misses.states[0]]
    np.testing.assert_allclose(own.mean(axis=0), mixture.weights @ mixture.means, atol=1e-3)


def test_a_subject_with_one_activity_is_normalised_by_the_models_statistics(study):
    features = world.FEATURES | {"normalise": "subject"}
    settings = world.SETTINGS | {"features": features}
    model = train(study.corpus, world.dictionary(), emission="gmm", settings=settings, subjects=["s1"])._model
    for activities, pooled in ((["other"], True), (["other", *world.ACTIVITIES], False)):
        examples = model.front_end.extract(study.world.corpus(["g11"], 2, activities))
        normaliser = next(front_end_for(model, examples).normalisers(examples))
        assert (normaliser is model.front_end.normaliser) == pooled


def test_a_grown_model_claims_nothing_that_was_not_measured(study):
    expected = Expected(decoding="isolated", measure="accuracy", figures={"accuracy": 1}, subjects={}, activities={})
    validation = Validation(expected=expected, calibrations={"isolated": Calibration(weights=(1, 1, 1), bias=0)})
    model = Recognizer(replace(study.gmm._model, validation=validation))
    assert model.grow(world.dictionary())._model.validation == validation
    grown = model.grow(world.dictionary(new={"units": STUMBLE}))._model.validation
    assert grown.expected is None and not grown.calibrations
    assert "grown" in grown.notes[-1]


def test_the_growth_measure_counts_the_new_activity_and_the_others(study):
    trial = SimpleNamespace(
        dictionary=world.dictionary(),
        stages=SimpleNamespace(
            settings=Settings.model_validate(world.SETTINGS),
            extracted=study.nn._model.front_end.extract(study.corpus.select(["s1", "s2"])),
        ),
        test=study.corpus.select(["s4"]),
        extracted=study.nn._model.front_end.extract(study.corpus).of,
    )
    fold = growth.measure(trial, growth.Settings(activities=("jump",), examples=3))
    assert fold == {"found": {"jump": [6, 6]}, "others": [18, 18, 18]}
    worse = {"found": {"jump": [3, 6]}, "others": [18, 9, 18]}
    assert growth.summarise([fold, worse]) == {"recall_jump": "75.0", "new_recall": "75.0", "others_change": "-25.00"}
