"""What the one core promises: the same model by every way in, and no claim that has stopped holding."""

import logging
from dataclasses import replace

import numpy as np
import pytest
import world
import wrists

from motionunits import Corpus, InputError, Recognizer, Recording, Segment, Signal, run, score, train, tune
from motionunits.datasets.registry import locate, prepare
from motionunits.model.settings import changed
from motionunits.training import held_out
from motionunits.training.search import decoding_weights

BRIEF = {"gmm.gaussians": 1, "network": {"steps": 10, "batch": 32, "channels": 8}}


@pytest.mark.usefixtures("confusions_undrawn")
@pytest.mark.parametrize("emission", ["gmm", "nn"])
def test_a_fold_of_a_run_is_the_model_that_train_gives(emission, tmp_path, monkeypatch):
    monkeypatch.setattr("motionunits.experiment.pictures.draw_all", lambda *_: None)
    usual, loud = wrists.sessions(list("abc")), wrists.sessions(["d"], 1, offset=3)
    Corpus([*usual.recordings.values(), *loud.recordings.values()], usual.segments + loud.segments).save(tmp_path / "c")
    run(tmp_path / "c", test_subjects=["d"], systems=[emission], settings=BRIEF, out=tmp_path / "out")
    train(tmp_path / "c", emission=emission, settings=BRIEF, subjects=list("abc")).save(tmp_path / "trained.model")
    assert (tmp_path / "trained.model").read_bytes() == (tmp_path / f"out/systems/{emission}/test.model").read_bytes()
    assert Recognizer.load(tmp_path / "trained.model").describe()["validation"]["expected"]


def test_the_default_network_names_and_counts_real_exercises_of_unseen_wearers(tmp_path):
    prepare("watch", locate("watch", None), tmp_path / "watch", {})
    corpus = Corpus.load(tmp_path / "watch")
    settings = {"search": False, "network.steps": 250, "gmm.gaussians": 2}
    model = train(corpus, "watch", settings=settings, subjects=["s1", "s3", "s4", "s7", "s8", "s9"])
    test = corpus.select(["s5", "s6"])
    said = model.decode(test, isolated=True)
    assert score(test, said)["accuracy"] > 0.9
    assert np.mean([18 <= len(said.tier("cycle", name)) <= 22 for name in test.recordings]) > 0.85


@pytest.fixture(scope="module")
def validated():
    settings = {key: value for key, value in world.SETTINGS.items() if key != "search"} | {"states": 1}
    given = {"network.steps": 60, "augmentation.rotation_deg": 0, "network.context_frames": 1}
    model = train(world.World().sessions(takes=3), world.dictionary(), settings=settings | given)
    assert claims(model) == (True, True)
    return model


def claims(model):
    return bool(model.describe()["validation"]["expected"]), bool(model._model.validation.calibrations)


@pytest.mark.parametrize("method", ["bn", "enrol", "finetune"])
def test_adapting_voids_the_expectation_and_the_calibration(validated, method):
    adapted = validated.adapt(world.World().sessions(["new"], takes=1), method=method)
    assert claims(adapted) == (False, False) and "unmeasured" in adapted.describe()["validation"]["notes"][-1]
    assert adapted._model.validation.misfit_limit == validated._model.validation.misfit_limit


def test_only_a_setting_that_changes_decoding_voids_them(validated):
    assert claims(validated.with_settings({"decoding.acoustic_scale": 0.07})) == (False, False)
    assert claims(validated.with_settings({"sensors.reorient": False})) == (False, False)
    same = {"adaptation.steps": 3, "decoding": validated.describe()["decoding"]}
    assert claims(validated.with_settings(same)) == (True, True)


def test_tuning_calibrates_anew_on_subjects_that_the_model_has_not_seen(validated):
    model = validated._model
    stale = Recognizer(replace(model, settings=changed(model.settings, {"decoding.insertion_penalty": 300})))
    tuned = tune(stale, world.World().sessions(["dev"], takes=6))
    assert (
        claims(tuned) == (False, True) and tuned._model.validation.calibrations != stale._model.validation.calibrations
    )
    assert claims(tune(stale, world.World().sessions(["s1"], takes=6))) == (False, False)


@pytest.mark.parametrize("command", ["decode", "align", "export"])
def test_a_setting_of_the_network_is_said_to_have_no_effect(cli, study, tmp_path, command):
    more = (
        ("--to", "onnx", "--out", tmp_path / "m.onnx")
        if command == "export"
        else (study.folder / "corpus", "--out", tmp_path / "a.csv")
    )
    said = cli(
        command, study.folder / "nn.model", *more, "--set", "network.lookahead_s=0", "--set", "decoding.filler=false"
    ).err
    assert "--set network.lookahead_s" in said and "no effect" in said and "decoding.filler" not in said


def test_adapt_does_use_a_setting_of_the_network(cli, study, tmp_path):
    command = ("adapt", study.folder / "nn.model", study.folder / "corpus", "--subjects", "s4", "--method", "finetune")
    assert "no effect" not in cli(*command, "--out", tmp_path / "a", "--set", "network.noise=1").err
    cli(*command, "--out", tmp_path / "b")
    first, second = (Recognizer.load(tmp_path / name)._model.network.generator[0].weight for name in "ab")
    assert not np.allclose(first, second)


def test_training_refuses_a_least_duration_that_decoding_would(study):
    with pytest.raises(InputError, match=r"decoding\.min_duration_s"):
        train(study.corpus, world.dictionary(), settings=world.SETTINGS | {"decoding.min_duration_s": 1e5})


def walks_with_freezes(freezes, seed, shift):
    """Long walks. A freeze is brief and, unless ``shift`` is large, easily taken for a stumble in the noise."""
    rng, recordings, segments = np.random.default_rng(seed), [], []
    for subject, count in freezes.items():
        lengths = np.array([*[300, 12] * count, 300 if count else 1500])
        edges, labels = np.cumsum([0, *lengths]) / 10, ["walk", "freeze"] * count + ["walk"]
        stumbles = np.repeat(rng.normal(0, 0.35, lengths.sum() // 10 + 1), 10)[: lengths.sum()]
        level = np.repeat([shift * (label == "freeze") for label in labels], lengths) + stumbles
        recordings.append(Recording(subject, subject, Signal(rng.normal(level, 0.5)[:, None], 10, ("a",))))
        segments += map(Segment, [subject] * len(labels), edges, edges[1:], labels)
    return Corpus(recordings, segments)


RARE = {"features": {"window_s": 0.1, "hop_s": 0.1, "groups": [{"features": ["mean"]}]}, "gmm.gaussians": 1}
FREEZES = {"states": 1, "activities": {name: {"units": [name]} for name in ("walk", "freeze")}}


@pytest.mark.parametrize(("shift", "least"), [(1.1, 0.5), (1.4, 0.8)])
def test_the_search_keeps_a_rare_activity_that_half_of_the_subjects_lack(caplog, shift, least):
    corpus = walks_with_freezes({"a": 3, "b": 2, "c": 2, "d": 0, "e": 0, "f": 0}, 0, shift)
    model, new = train(corpus, FREEZES, emission="gmm", settings=RARE), walks_with_freezes({"new": 12}, 1, shift)
    assert score(new, model.decode(new), isolated=False)["f1"]["freeze"] > least and "Never" not in caplog.text


def test_an_activity_that_is_never_decoded_in_the_held_out_subjects_is_warned_of(caplog):
    corpus = walks_with_freezes(dict.fromkeys("abc", 2), 0, shift=0.3)
    with caplog.at_level(logging.WARNING):
        model = train(corpus, FREEZES, emission="gmm", settings=RARE | {"decoding.insertion_penalty": 1000})
    assert "Never decoded in the held-out subjects who did it: freeze" in caplog.text
    assert "freeze" in model.describe()["validation"]["notes"][-1]


def test_the_search_keeps_to_its_limits_on_frames_and_on_work(monkeypatch):
    monkeypatch.setattr(held_out, "MOST_FRAMES", 4000)
    monkeypatch.setattr(decoding_weights, "_MOST_WORK", 1)
    frames, trials, tallies = [], set(), held_out.HeldOut.tallies

    def counted(fold, weights):
        frames.append(sum(len(fold.extracted.raw[name]) for name in fold.corpus.recordings))
        trials.add(weights)
        return tallies(fold, weights)

    monkeypatch.setattr(held_out.HeldOut, "tallies", counted)
    model = train(walks_with_freezes(dict.fromkeys("abc", 60), 0, shift=2), FREEZES, emission="gmm", settings=RARE)
    assert max(frames) < 3000 and len(trials) <= 4  # a subject has 19,000
    assert model.describe()["validation"]["expected"]["figures"]["macro_f1"] > 0.8


def test_growing_voids_the_expectation_if_anything_but_the_name_changes(validated):
    data = validated.dictionary.to_dict()
    assert claims(validated.grow(data | {"name": "another"})) == (True, True)
    assert claims(validated.grow(data | {"units": {world.JUMP[0]: {"min_duration_s": 0.2}}})) == (False, False)
