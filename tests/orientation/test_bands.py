"""A band of EMG electrodes that is worn on the other arm, or turned about it."""

import re
from dataclasses import replace

import numpy as np
import pytest

from motionunits import Corpus, Dictionary, Recognizer, Recording, Segment, Signal, score, train
from motionunits.signals.turns import Shift

CHANNELS = tuple(f"emg{number}" for number in range(8))
MUSCLES = {"rest": (0, 0), "flex": (1, 12), "extend": (4.5, 30), "spread": (6, 6)}  # where each lies, and its strength
DICTIONARY = Dictionary.from_dict({"version": 2, "name": "hand", "activities": {n: {"units": [n]} for n in MUSCLES}})
AS_TRAINED = np.arange(8)
MIRRORED, TURNED = np.roll(AS_TRAINED[::-1], 2), np.roll(AS_TRAINED, 3)


def wearers(orders, gestures=MUSCLES, dead=None):
    recordings, segments = [], []
    for subject, order in orders.items():
        rng = np.random.default_rng(list(map(ord, subject)))
        gains = rng.lognormal(0, 0.1, 8)
        for take, label in enumerate([*gestures] * (12 // len(gestures))):
            place, strength = MUSCLES[label]
            levels = 1 + strength * rng.lognormal(0, 0.2) * np.exp(1.5 * np.cos((AS_TRAINED - place) * np.pi / 4) - 1.5)
            samples = (rng.normal(size=(200, 8)) * levels * gains)[:, order] * np.not_equal(AS_TRAINED, dead)
            recordings.append(Recording(f"{subject}{take}", subject, Signal(samples, 100, CHANNELS)))
            segments.append(Segment(f"{subject}{take}", None, None, label))
    return Corpus(recordings, segments)


def accuracy(model, corpus):
    return score(corpus, model.decode(corpus, isolated=True), isolated=True)["accuracy"]


def shifts(model, corpus):
    return {turn for each in model._model.corrected(corpus).recordings.values() for turn in each.turns}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    settings = {"search": False, "gmm.gaussians": 1, "network": {"backbone": "dense", "steps": 100, "context_s": 0}}
    corpus = wearers(dict.fromkeys("abcde", AS_TRAINED) | {"f": MIRRORED})
    train(corpus, DICTIONARY, settings=settings).save(path := tmp_path_factory.mktemp("band") / "m")
    return Recognizer.load(path)


def test_a_training_subject_who_differs_is_corrected_and_named(caplog):
    corpus = wearers(dict.fromkeys("abcde", AS_TRAINED) | {"f": MIRRORED})
    mixtures = train(corpus, DICTIONARY, emission="gmm", settings={"search": False, "gmm.gaussians": 1})
    assert "subject f: the band looks mirrored" in caplog.text
    assert mixtures._model.gmm.variances[:, 1::3].max() < 0.3  # of the log SDs: no state holds two arrangements


@pytest.mark.parametrize(("order", "words"), [(MIRRORED, "mirrored"), (TURNED, "turned")])
def test_a_new_wearers_band_is_put_in_order(order, words, model, caplog):
    corpus = wearers({"new": order})
    (shift,) = shifts(model, corpus)
    assert list(order[shift.order]) == list(AS_TRAINED) and f"subject new: the band looks {words}" in caplog.text
    assert accuracy(model, corpus) == 1 and accuracy(model.with_settings({"sensors.reorient": False}), corpus) < 0.8


@pytest.mark.parametrize(
    "corpus",
    [
        wearers({"new": AS_TRAINED}),
        wearers({"new": np.roll(AS_TRAINED, 1)}),
        wearers({"new": TURNED}, ["extend"]),
        wearers({"new": MIRRORED}, dead=3),
        wearers({"new": MIRRORED}).select(recordings=["new1", "new2", "new3"]),
    ],
    ids=["as trained", "a slip", "one gesture", "a dead electrode", "six seconds"],
)
def test_a_band_is_left_alone_without_clear_evidence(corpus, model):
    assert not shifts(model, corpus)


def test_a_band_in_doubt_is_warned_of_and_renaming_its_channels_mends_it(model, caplog):
    corpus = wearers({"new": MIRRORED}, ["extend", "spread"])
    assert not shifts(model, corpus) and "subject new" in caplog.text and "too weak" in caplog.text
    recorded = re.search(r"recorded as ([^)]*)", caplog.text)[1].split(", ")
    names = tuple(CHANNELS[recorded.index(name)] for name in CHANNELS)
    renamed = [replace(each, source=replace(each.load(), channels=names)) for each in corpus.recordings.values()]
    caplog.clear()
    assert accuracy(model, corpus) < 0.8 and accuracy(model, Corpus(renamed, corpus.segments)) == 1
    assert caplog.text.count("too weak") == 1


def test_a_short_dropout_does_not_hide_the_order(model):
    broken = wearers({"new": MIRRORED}, dead=3).recordings["new1"]
    corpus = Corpus([*wearers({"new": MIRRORED}).recordings.values(), replace(broken, name="broken")])
    assert shifts(model, corpus) == {Shift(CHANNELS, 2, True)}


def test_an_adapted_model_remembers_the_band_for_one_clip_and_for_a_stream(model, tmp_path):
    corpus = wearers({"new": MIRRORED})
    model.adapt(corpus, method="bn").save(tmp_path / "m")
    adapted, clip = Recognizer.load(tmp_path / "m"), corpus.select(recordings=["new3"])
    assert adapted._model.worn == (Shift(CHANNELS, 2, True),)
    assert (accuracy(model, clip), accuracy(adapted, clip)) == (0, 1)
    stream = adapted.stream()
    finals = stream.push(clip.recordings["new3"].load().samples).final + stream.close().final
    assert {decision.activity for decision in finals} == {"spread"}
