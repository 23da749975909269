"""The default network, from training to all that is done with it."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import wrists
from scipy.spatial.transform import Rotation
from torch import nn

from motionunits import Corpus, InputError, Recognizer, Recording, Segment, Signal, export, plugins, score, train
from motionunits.adaptation.registry import METHODS
from motionunits.files.archive import read_archive, write_archive
from motionunits.training import grow_network

SUBJECTS = ["a", "b", "c", "d"]
DRIFT = np.array([0, 0, 0, 0, 0, 0.55])  # of a gyroscope, which makes a hop or a right turn look like something else


def accuracy(model, corpus):
    return score(corpus, model.decode(corpus), subjects=corpus.subjects, isolated=False)["accuracy"]


def trained(corpus, **changes):
    return train(corpus, wrists.DICTIONARY, settings=wrists.SETTINGS | changes)


@pytest.fixture(scope="module")
def source():
    return wrists.sessions(SUBJECTS)


@pytest.fixture(scope="module")
def model(source, tmp_path_factory):
    trained(source).save(path := tmp_path_factory.mktemp("temporal") / "tcn.model")
    return Recognizer.load(path)


def test_it_hears_in_the_samples_what_no_window_feature_shows():
    """Two channels hum at one pitch, in step or against each other. Their means, sizes and slopes are alike."""

    def clips(seed):
        rng, labels = np.random.default_rng(seed), ["with", "against"] * 15
        hums = [np.sin(np.pi / 2 * np.arange(80) + rng.uniform(0, 7))[:, None] for _ in labels]
        signals = [rng.normal(hum * [1, 1 if x == "with" else -1], 0.2) for hum, x in zip(hums, labels, strict=True)]
        return Corpus.from_arrays(signals, labels, rate_hz=40)

    def right(backbone):
        features = {"groups": [{"features": ["log_std"]}]}
        settings = wrists.SETTINGS | {"features": features, "network.backbone": backbone}
        found = train(clips(0), {"activities": {x: {"units": [x]} for x in ("with", "against")}}, settings=settings)
        return score(clips(1), found.decode(clips(1), isolated=True))["accuracy"]

    assert right("dense") < 0.75 and right("tcn") == 1


def test_it_is_the_default_and_decodes_without_torch(model, source, tmp_path):
    facts = model.describe()
    assert (facts["backbone"], facts["upright_sensors"], facts["loose_sensors"]) == ("tcn", ["sensor"], [])
    model.save(tmp_path / "m"), wrists.sessions(["new"], 1).save(tmp_path / "new")
    code = "import sys, motionunits as m; r = m.Recognizer.load('m').decode('new'); print(*(b.label for b in r.tier('activity')), 'torch' in sys.modules)"  # noqa: E501
    said = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert said.stdout == "hop left right hop left right False\n"


@pytest.mark.parametrize("lda", [None, {"dimensions": 2}])
def test_a_stream_decides_as_decoding_does(source, lda):
    model = trained(source, **{"features.lda": lda, "network.steps": 40, "decoding.insertion_penalty": 0})
    signal = wrists.sessions(["new"], 1, rounds=1).recordings["new"].source
    signal, stream = replace(signal, samples=signal.samples[:-1]), model.stream(None)
    updates = [stream.push(chunk) for chunk in np.split(signal.samples, [1, 2, 9, 10, 300])] + [stream.close()]
    live = [(step.start_s, step.activity) for update in updates for step in update.final if step.begins]
    assert len(live) > 2 and live == [(bout.start_s, bout.label) for bout in model.decode(signal).tier("activity")]


@pytest.mark.parametrize("axis", np.eye(3).tolist())
def test_a_tilt_that_no_quarter_turn_mends_costs_little(model, axis):
    tilted = wrists.sessions(["new"], 1, worn=lambda _: Rotation.from_rotvec(45 * np.array(axis), degrees=True))
    assert accuracy(model.with_settings({"sensors.reorient": False}), tilted) > 0.9


def test_the_companion_has_its_share_of_the_say_and_can_be_left_out(model, source):
    frames = export.frames(model, wrists.sessions(["new"], 1))["new"]
    parts = model.with_settings({"decoding.companion_share": 0.25})._model
    unheard = len(parts.front_end.waveform.spectrum.names)
    apart = parts.network.scores(frames[:, :-unheard].copy()), parts.companion.scores(frames)
    np.testing.assert_allclose(parts.emission.scores(frames), np.average(apart, 0, [3, 1]), atol=1e-4)
    assert accuracy(Recognizer(parts.companion_alone), wrists.sessions(["new"], 1)) > 0.9
    assert trained(source, **{"network.companion": False, "network.steps": 2})._model.companion is None


def test_subjects_who_wear_it_any_way_round_train_a_model_for_any_way(tmp_path, caplog):
    source = wrists.sessions(list("abcdef"), worn=wrists.any_way)
    trained(source, **{"network.steps": 150}).save(tmp_path / "m")
    model, new = Recognizer.load(tmp_path / "m"), wrists.sessions(list("wxyz"), 1, worn=wrists.any_way)
    assert model.describe()["loose_sensors"] == ["sensor"] and "WARNING" not in caplog.text
    assert accuracy(model, new) > 0.93
    assert accuracy(model.with_settings({"sensors.reorient": False}), new) > 0.85  # as in a stream
    mixtures = [
        train(source, wrists.DICTIONARY, emission="gmm", settings={"search": False, "sensors.reorient": x})
        for x in (0, 1)
    ]
    assert accuracy(mixtures[1], new) > max(0.9, accuracy(mixtures[0], new) + 0.1)


_DRIFT_BORNE = {"self-training": 1 / 3, "heh": 0.6, "tsl": 0.6}  # they learn from a decoding that must be mostly right


@pytest.mark.parametrize("method", [name for name in METHODS if name not in ("auto", "active")])
def test_each_method_adapts_it(model, source, method):
    drift = DRIFT * _DRIFT_BORNE.get(method, 1)
    wearer, test = (wrists.sessions(["new"], seed, offset=drift) for seed in (1, 2))
    adapted = model.with_settings({"adaptation.learning_rate": 0.005}).adapt(wearer, source, method=method)
    assert adapted.describe()["backbone"] == "tcn" and adapted.stream().delay_s == model.stream().delay_s

    def support(recognizer):
        """The mean posterior of the true activity."""
        network, frames = recognizer._model.network, export.frames(recognizer, test)["new"]
        truth = np.repeat([wrists.ACTIVITIES.index(segment.label) for segment in test.segments], 100)
        return (np.exp(network.scores(frames)) * network.prior)[np.arange(len(truth)), truth].mean()

    assert support(adapted) > support(model) + 0.01


def test_questions_and_other_designs_of_student(model, source):
    wearer = wrists.sessions(["new"], 1)
    assert accuracy(model.adapt(wearer, method="active", answers=model.ask(wearer)), wearer) > 0.9
    for changes, method in (({"network.backbone": "dense"}, "tsl"), ({"adaptation.heh.heterogeneous": True}, "heh")):
        adapted = model.with_settings(changes).adapt(wearer, source, method=method)
        assert adapted.describe()["backbone"] == changes.get("network.backbone", "tcn")
        assert accuracy(adapted, wearer) > 0.85


@pytest.mark.parametrize("replay_s", [20, 0])
def test_it_grows_and_ranks_its_old_states_as_before(source, replay_s, monkeypatch, tmp_path):
    monkeypatch.setattr(grow_network, "STEPS", 100)
    model, everything = trained(source, **{"network.replay_s": replay_s}), (*wrists.ACTIVITIES, "shake")
    assert model.describe()["replay_s"] == pytest.approx(3 * replay_s, rel=0.2)
    dictionary = {"activities": {name: {"units": [name]} for name in everything}}
    model.grow(dictionary, wrists.sessions(["shown"], 1, ["shake"])).save(tmp_path / "grown")
    grown, test = Recognizer.load(tmp_path / "grown"), wrists.sessions(["new"], 2, everything)
    assert accuracy(grown, test) > 0.9
    assert accuracy(grown.with_settings({"decoding.companion_share": 0.5}), test) > 0.9
    frames = export.frames(model, test)["new"]
    change = grown._model.network.scores(frames)[:, :3] - model._model.network.scores(frames)
    np.testing.assert_allclose(change - change[:, :1], 0, atol=1e-3)
    assert not replay_s or set(grown._model.replay.activities) == {0, 1, 2, 3}


def test_a_model_of_mixtures_is_given_one_by_adaptation(source):
    mixtures = train(source, wrists.DICTIONARY, emission="gmm", settings=wrists.SETTINGS)
    wearer = wrists.sessions(["new"], 1)
    adapted = mixtures.adapt(wearer, source, method="bn")
    assert adapted.describe()["backbone"] == "tcn" and accuracy(adapted, wearer) > 0.9


MODULES = {
    "Same": lambda channels: nn.Sequential(nn.Conv1d(channels, 12, 5, padding=2), nn.BatchNorm1d(12), nn.ReLU()),
    "Strided": lambda channels: nn.Sequential(nn.Conv1d(channels, 12, 4, stride=2, padding=1), nn.ReLU()),
    "Pooled": lambda channels: nn.Sequential(
        nn.Conv1d(channels, 12, 3), nn.ReLU(), nn.AdaptiveAvgPool1d(1), nn.Flatten()
    ),
}


@pytest.mark.parametrize("name", MODULES)
def test_any_module_over_time_can_be_plugged_in(source, name, monkeypatch, tmp_path):
    monkeypatch.setattr(plugins, "_REGISTRY", {})
    monkeypatch.setattr(MODULES[name], "__name__", name)
    plugins.temporal(MODULES[name])
    changes = {"network.backbone": f"plugin.{name}", "network.generator": [16], "network.classifier": []}
    trained(source, **changes).save(tmp_path / "m")
    model, wearer = Recognizer.load(tmp_path / "m"), wrists.sessions(["new"], 1)
    assert accuracy(model, wearer) > 0.9
    assert accuracy(model.adapt(wearer, source, method="tsl"), wearer) > 0.9
    stream = model.stream(None)
    live = stream.push(wearer.recordings["new"].source).final + stream.close().final
    assert [step.activity for step in live if step.begins] == [
        bout.label for bout in model.decode(wearer).tier("activity")
    ]


def test_a_module_that_gives_another_shape_is_refused(source, monkeypatch):
    monkeypatch.setattr(plugins, "_REGISTRY", {})
    plugins.temporal(type("Flat", (nn.Flatten,), {"__init__": lambda self, _: nn.Flatten.__init__(self, 0)}))
    with pytest.raises(InputError, match=r"gives the shape.*\(batch, outputs, time\)"):
        trained(source, **{"network.backbone": "plugin.Flat"})


def test_a_clip_of_one_posture_is_not_stood_upright_by_a_loose_sensor(caplog):
    def postures(subjects, seed):
        rng, recordings, segments = np.random.default_rng(seed), [], []
        for subject in subjects:
            worn = wrists.any_way(rng)
            for take, label in enumerate(["left", "left", "left", "lie"]):
                x = wrists.movement("left", 5, rng)
                x[:, :3] += (label == "lie") * np.array([0, 9.8, -9.8])
                signal = Signal(np.hstack([worn.apply(x[:, :3]), worn.apply(x[:, 3:])]), 40, wrists.CHANNELS)
                recordings.append(Recording(f"{subject}{take}", subject, signal))
                segments.append(Segment(f"{subject}{take}", None, None, label))
        return Corpus(recordings, segments)

    dictionary = {"activities": {name: {"units": [name]} for name in ("left", "lie")}}
    model = train(postures("abcdefgh", 0), dictionary, emission="gmm", settings={"search": False, "gmm.gaussians": 1})
    new = postures("wxyz", 1)
    assert model.describe()["loose_sensors"] and score(new, model.decode(new, isolated=True))["accuracy"] == 1
    model.stream()
    assert "any way round" in caplog.text


def test_adapt_says_that_it_keeps_the_temporal_layers(cli, model, source, tmp_path):
    model.save(tmp_path / "m")
    source.select(["a"]).save(tmp_path / "c")
    command = ("adapt", tmp_path / "m", tmp_path / "c", "--method", "bn", "--out", tmp_path / "o")
    said = cli(*command, "--set", "network.lookahead_s=0", "--set", "network.noise=0.5").err
    assert "network.lookahead_s: it has no effect" in said and "network.noise" not in said


@pytest.mark.parametrize("damage", ["zero", "empty replay", "huge replay", "many places"])
def test_a_damaged_file_is_refused(model, damage, tmp_path):
    model.save(tmp_path / "m")
    header, arrays = read_archive(tmp_path / "m")
    if damage == "zero":
        header["waveform"]["sensors"][0][1][0][2] = [1e300, 0, 0]
    elif damage == "empty replay":
        arrays |= {"replay/rows": arrays["replay/rows"][:0], "replay/states": np.array([999])}
    elif damage == "huge replay":
        arrays["replay/frames"] = arrays["replay/frames"].astype(float) * 1e20
    else:
        layer = {"weight": np.zeros((1, 16, 1), "f4"), "taps": np.arange(-4000, 4001), "residual": np.array([0])}
        arrays |= {f"network/generator/1/{name}": array for name, array in layer.items()}
    write_archive(tmp_path / "bad", header, arrays)
    with pytest.raises(InputError, match="damaged"):
        Recognizer.load(tmp_path / "bad")


@pytest.mark.parametrize("shuffles", [False, True])
def test_a_method_that_shuffles_rows_teaches_only_the_dense_network(model, shuffles, monkeypatch, caplog):
    monkeypatch.setattr(plugins, "_REGISTRY", {})

    @plugins.adaptation(needs_source=False)
    def learn(session):
        network = session.network(session.task.network)
        descend = session.optimiser(network.parameters())

        def step(_):
            inputs, states = session.target_batch()
            rows = session.rng.permutation(len(inputs)) if shuffles else slice(3, None)
            descend(nn.functional.cross_entropy(network(inputs[rows])[0].T, states[rows]))

        return session.adapt(network, step)

    before, after = model._model, model.adapt(wrists.sessions(["new"], 1), method="plugin.learn")._model
    for name, learns in (("network", not shuffles), ("companion", True)):
        old, new = (getattr(each, name).heads[0][-1].weight for each in (before, after))
        assert np.array_equal(old, new) != learns
    assert ("plugin.learn shuffles" in caplog.text) == shuffles
