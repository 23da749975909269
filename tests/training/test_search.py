"""Training with no settings, on corpora whose right answers are known."""

import logging
from dataclasses import replace

import numpy as np
import pytest
import world
import yaml

from motionunits import Corpus, Recognizer, Recording, Segment, Signal, score, threads, train
from motionunits.training.calibration import logistic

SUBJECTS = ["s1", "s2", "s3", "s4", "s5", "s6"]
FRAME_BY_FRAME = {"features": world.FEATURES, "gmm.gaussians": 1}
RATE_HZ = world.RATE_HZ


def gym(subjects, seed, sets=6):
    """Long sets with rests between, in which the wearer fidgets for a moment just as they move in a set."""
    rng, recordings, segments = np.random.default_rng(seed), [], []
    levels = {"lift": [3, 0], "row": [0, 3]}
    for subject in subjects:
        rows = []
        for label in rng.permutation(list(levels) * (sets // 2)).tolist():
            rows += [[0, 0]] * 60 + [levels[rng.choice(list(levels))]] * 24 + [[0, 0]] * 60
            segments.append(Segment(subject, len(rows) / RATE_HZ, (len(rows) + 160) / RATE_HZ, label))
            rows += [levels[label]] * 160
        signal = Signal(rng.normal(rows, 0.5), RATE_HZ, ("a", "b"))
        recordings.append(Recording(subject, subject, signal))
    return Corpus(recordings, segments)


def segment_f1(model, corpus):
    return score(corpus, model.decode(corpus), isolated=False)["segments"]["f1"]


@pytest.fixture(scope="module")
def searched():
    return train(gym(SUBJECTS, 0), emission="gmm", settings=FRAME_BY_FRAME)


def test_the_search_gets_rid_of_false_bouts_and_foretells_the_result(searched):
    plain = train(gym(SUBJECTS, 0), emission="gmm", settings=FRAME_BY_FRAME | {"search": False})
    new = gym(["new1", "new2"], 1)
    assert segment_f1(plain, new) < 0.9 and segment_f1(searched, new) == 1
    expected = searched.describe()["validation"]["expected"]
    assert expected["figures"]["segment_f1"] > 0.95 and list(expected["subjects"]) == SUBJECTS
    assert plain.describe()["validation"]["expected"] is None


def test_weights_are_chosen_around_a_given_one():
    given = FRAME_BY_FRAME | {"decoding.insertion_penalty": 1}
    model = train(gym(SUBJECTS, 0), emission="gmm", settings=given)
    facts = model.describe()
    assert facts["decoding"]["insertion_penalty"] == 1
    assert "decoding.insertion_penalty" not in facts["validation"]["chosen"]
    unsearched = train(gym(SUBJECTS, 0), emission="gmm", settings=given | {"search": False})
    assert segment_f1(model, gym(["new"], 1)) > segment_f1(unsearched, gym(["new"], 1)) + 0.2


def test_the_expectation_is_not_what_the_training_subjects_score():
    """Each subject has their own two levels, so a model knows those whom it has seen, and nobody else."""
    rng, signals, labels, subjects = np.random.default_rng(0), [], [], []
    for subject in SUBJECTS:
        for label, level in zip("ab", rng.normal(0, 3, (2, 6)), strict=True):
            signals += [rng.normal(level, 0.3, (60, 6)) for _ in range(4)]
            labels += [label] * 4
            subjects += [subject] * 4
    corpus = Corpus.from_arrays(signals, labels, rate_hz=RATE_HZ, subjects=subjects)
    model = train(corpus, emission="gmm", settings={"features": world.FEATURES, "gmm.gaussians": 8})
    assert score(corpus, model.decode(corpus, isolated=True))["accuracy"] == 1
    assert model.describe()["validation"]["expected"]["figures"]["accuracy"] < 0.85


def ramps(subjects, seed):
    """Two activities with the same two levels in the opposite order, which one state cannot tell apart."""
    rng, orders = np.random.default_rng(seed), {"up": [0, 2], "down": [2, 0]}
    rows = [(subject, label) for subject in subjects for label in orders for _ in range(5)]
    signals = [rng.normal(np.repeat(orders[label], 10), 0.3)[:, None] for _, label in rows]
    return Corpus.from_arrays(signals, [r[1] for r in rows], rate_hz=RATE_HZ, subjects=[r[0] for r in rows])


@pytest.mark.parametrize(("stated", "states"), [({}, 4), ({"states": 1}, 2)])
def test_more_states_are_taken_where_they_are_needed_and_not_ruled_out(stated, states):
    dictionary = {"activities": {"up": {"units": ["up"]}, "down": {"units": ["down"]}}} | stated
    model = train(ramps(SUBJECTS, 0), dictionary, emission="gmm", settings=FRAME_BY_FRAME)
    assert model.describe()["states"] == states
    assert model.grow(dictionary).describe()["states"] == states


def test_a_network_gets_the_context_that_it_needs():
    """The two activities differ only in whether two brief marks, 3 s apart, have the same sign."""
    rng, rows = np.random.default_rng(0), [(s, label) for s in SUBJECTS for label in ("same", "other") * 12]
    signals = []
    for _, label in rows:
        sign = rng.choice([-2, 2])
        marks = [sign] * 4 + [0] * 22 + [sign if label == "same" else -sign] * 4
        signals.append(rng.normal(marks, 0.2)[:, None])
    corpus = Corpus.from_arrays(signals, [r[1] for r in rows], rate_hz=5, subjects=[r[0] for r in rows])
    settings = {
        "features": world.FEATURES,
        "states": 1,
        "augmentation": {"gain": 0, "tempo": 0},
        "network": {"steps": 100, "generator": [32], "classifier": [], "dropout": 0, "batch": 64},
    }
    dictionary = {"activities": {name: {"units": [name]} for name in ("same", "other")}}
    validation = train(corpus, dictionary, settings=settings).describe()["validation"]
    assert validation["chosen"]["network.context_s"] == 4
    assert validation["expected"]["figures"]["accuracy"] > 0.9


def test_normalising_by_subject_is_advised_and_never_taken():
    corpus = world.World(shift=3).corpus(SUBJECTS, takes=2)
    model = train(corpus, world.dictionary(), emission="gmm", settings=FRAME_BY_FRAME | {"states": 1})
    assert any("features.normalise=subject" in note for note in model.describe()["validation"]["notes"])
    assert model.describe()["normalisation"] == "global"


@pytest.mark.parametrize("count", [1, 2])
def test_a_few_subjects_still_train_and_the_labels_set_the_penalty(count):
    model = train(gym(SUBJECTS[:count], 0), emission="gmm", settings=FRAME_BY_FRAME)
    validation = model.describe()["validation"]
    assert validation["expected"] is None and "accuracy for a new wearer is unknown" in validation["notes"][0]
    assert segment_f1(model, gym(["new"], 1)) == 1


def test_labels_that_give_only_an_order_are_searched_too():
    corpus = world.World().sessions(takes=3, length=4, timed=False)
    model = train(corpus, world.dictionary(), emission="gmm", settings=FRAME_BY_FRAME | {"states": 1})
    assert model.describe()["validation"]["expected"]["figures"]["order_accuracy"] > 0.7


def test_train_alone_is_init_and_then_train(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gym(SUBJECTS[:3], 0, sets=4).save("gym")
    quick = ("--emission", "gmm", "--set", "gmm.gaussians=1")
    said = cli("train", "gym", "--out", "alone.model", *quick).out
    cli("dictionary", "init", "gym", "--out", "draft.yaml")
    cli("train", "gym", "--dictionary", "draft.yaml", "--out", "drafted.model", *quick)
    assert (tmp_path / "alone.model").read_bytes() == (tmp_path / "drafted.model").read_bytes()
    assert yaml.safe_load((tmp_path / "draft.yaml").read_text())["filler"] == "other"
    stored = Recognizer.load("alone.model").describe()["validation"]
    assert f"decoding.insertion_penalty={stored['chosen']['decoding.insertion_penalty']:g}" in said
    assert f"segment F1 {stored['expected']['figures']['segment_f1']:.1%}" in said


def test_a_confidence_is_the_share_of_such_bouts_that_are_right():
    """Each clip is a draw about its label's level, and then held. Its frames agree, so its raw posterior is near 1."""

    def clips(subjects, seed):
        rng, rows = np.random.default_rng(seed), [(s, label) for s in subjects for label in "ab" * 40]
        signals = [rng.normal(rng.normal(1.5 * (label == "a")), 0.1, (30, 1)) for _, label in rows]
        return Corpus.from_arrays(signals, [r[1] for r in rows], rate_hz=RATE_HZ, subjects=[r[0] for r in rows])

    dictionary, new = (
        {"states": 1, "activities": {name: {"units": [name]} for name in "ab"}},
        clips(list("abcdefghijklmnop"), 1),
    )

    def judged(search):
        model = train(clips(SUBJECTS, 0), dictionary, emission="gmm", settings=FRAME_BY_FRAME | {"search": search})
        bouts = model.decode(new, isolated=True).tier("activity")
        right = np.array([bout.label == new.segments_of(bout.recording)[0].label for bout in bouts])
        return np.array([bout.confidence for bout in bouts]), right

    raw, right = judged(search=False)
    assert right[raw > 0.9].mean() < 0.86
    calibrated, right = judged(search=True)
    for low, high in ((0, 0.7), (0.7, 0.85), (0.85, 1)):
        own = (calibrated > low) & (calibrated <= high)
        assert own.sum() > 40 and right[own].mean() == pytest.approx(calibrated[own].mean(), abs=0.08)


def test_the_regression_recovers_known_weights():
    rng = np.random.default_rng(0)
    evidence = rng.normal(size=(20_000, 3))
    right = rng.random(len(evidence)) < 1 / (1 + np.exp(-evidence @ [1.5, 0.5, -1] - 0.7))
    found = logistic(evidence, right)
    np.testing.assert_allclose([*found.weights, found.bias], [1.5, 0.5, -1, 0.7], atol=0.07)


def test_a_recording_that_fits_badly_is_warned_of(searched, caplog):
    usual = gym(["new"], 1).recordings["new"]
    shifted = replace(usual.source, samples=usual.source.samples + np.array([1.5, -2]))
    with caplog.at_level(logging.WARNING):
        searched.decode(usual.source)
        assert not caplog.text
        searched.decode(shifted)
    assert "fits the model far worse" in caplog.text


def test_more_states_are_not_taken_at_the_cost_of_a_brief_activity():
    corpus = ramps(SUBJECTS, 0)
    taps = [Recording(f"tap-{s}", s, Signal(np.full((1, 1), 9.0), RATE_HZ, ("ch0",))) for s in SUBJECTS]
    labels = [Segment(tap.name, None, None, "tap") for tap in taps]
    corpus = Corpus([*corpus.recordings.values(), *taps], [*corpus.segments, *labels])
    dictionary = {"activities": {name: {"units": [name]} for name in ("up", "down", "tap")}}
    model = train(corpus, dictionary, emission="gmm", settings=FRAME_BY_FRAME)
    assert not model.align(corpus).problems and model.describe()["validation"]["expected"]


def test_a_subject_whose_labels_have_no_times_is_not_called_the_worst():
    generator = world.World()
    timed, untimed = generator.sessions(["s1", "s2", "s3"]), generator.sessions(["s4"], timed=False)
    corpus = Corpus([*timed.recordings.values(), *untimed.recordings.values()], timed.segments + untimed.segments)
    model = train(corpus, world.dictionary(), emission="gmm", settings=FRAME_BY_FRAME | {"states": 1})
    assert list(model.describe()["validation"]["expected"]["subjects"]) == ["s1", "s2", "s3"]


def test_one_clip_is_too_little_to_normalise_a_subject_by(caplog):
    corpus = world.World().corpus(takes=1)
    model = train(corpus, world.dictionary(), emission="gmm", settings=FRAME_BY_FRAME | {"states": 1})
    model.decode(corpus)
    assert "normalises by subject" not in caplog.text
    by_subject = world.SETTINGS | {"features.normalise": "subject"}
    train(corpus, world.dictionary(), emission="gmm", settings=by_subject).decode(corpus.recordings["s1-walk-0"].load())
    assert "normalises by subject" in caplog.text


def test_the_search_gives_the_same_model_on_any_number_of_threads(tmp_path):
    settings = FRAME_BY_FRAME | {"network": {"steps": 40, "generator": [16], "classifier": [8]}}
    for count in (1, 3):
        with threads.limited(count):
            train(gym(SUBJECTS[:3], 0, sets=2), settings=settings).save(tmp_path / f"{count}.model")
    assert (tmp_path / "1.model").read_bytes() == (tmp_path / "3.model").read_bytes()
