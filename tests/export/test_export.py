import json
import shutil
from dataclasses import replace
from itertools import pairwise

import joblib
import manual
import numpy as np
import onnx
import onnxruntime
import pytest
import torch
import world
from filterbank import band_powers

from motionunits import Corpus, Dictionary, InputError, Recognizer, Recording, Signal, export, plugins, train
from motionunits.emissions.designs import random_neural
from motionunits.emissions.layers import random_layers
from motionunits.emissions.settings import NetworkSettings
from motionunits.export.network import onnx_model
from motionunits.export.scorers import Scorer


def per_frame(alignment, recording, tier, frames):
    labels = np.full(frames, "", object)
    for i in alignment.tier(tier):
        if i.recording == recording:
            labels[round(i.start_s * world.RATE_HZ) : round(i.end_s * world.RATE_HZ)] = i.label
    return labels.tolist()


def without_retiming(model, **parts):
    """An export has the graph, but not the durations by which `decode` then retimes cycles."""
    return Recognizer(replace(model._model, durations={}, **parts))


@pytest.fixture(scope="module")
def hard():
    """A model with a filler and a projection, and a noisy session on which the weights matter."""
    generator = world.World(noise=1.5)
    dictionary = Dictionary.from_dict({"activities": world.ACTIVITIES, "filler": "other"})
    settings = world.SETTINGS | {"features.lda": {"dimensions": 3, "context_frames": 0}, "network.steps": 40}
    settings |= {"decoding": {"acoustic_scale": 0.3, "insertion_penalty": 2, "filler_bias": 1}}
    model = train(generator.sessions(gaps=True), dictionary, settings=settings)
    return without_retiming(model), generator.sessions(["new"], takes=1, gaps=True)


def test_saved_mixtures_decode_as_we_do(hard, tmp_path, caplog):
    model, session = hard
    frames, said = (
        export.frames(model, session)["new-0"],
        Recognizer(replace(model._model, network=None)).decode(session),
    )
    export.save(model, tmp_path / "m.pkl", to="hmmlearn")
    states = json.loads(export.save(model, tmp_path / "m.pt", to="pomegranate").read_text())["states"]
    assert "without the network" in caplog.text
    for path in (
        joblib.load(tmp_path / "m.pkl").predict(frames),
        torch.load(tmp_path / "m.pt", weights_only=False).viterbi(frames[None])[0],
    ):
        for tier in ("activity", "phase", "unit"):
            assert [states[state][tier] for state in path] == per_frame(said, "new-0", tier, len(frames))
    assert b"motionunits." not in (tmp_path / "m.pkl").read_bytes() + (tmp_path / "m.pt").read_bytes()


def test_onnx_and_its_json_alone_decode_as_we_do(hard, tmp_path):
    model, session = hard
    facts = json.loads(export.save(model, tmp_path / "m.onnx", to="onnx").read_text())
    normaliser, projection = facts["front_end"]["normaliser"], facts["front_end"]["projection"]
    samples = session.recordings["new-0"].load().samples  # each is its own window's mean
    frames = ((samples - normaliser["mean"]) / normaliser["scale"] @ projection["matrix"]).astype(np.float32)
    scores, posteriors = onnxruntime.InferenceSession(tmp_path / "m.onnx").run(None, {"frames": frames})
    assert scores == pytest.approx(np.log(posteriors / facts["prior"]), abs=1e-4)

    heard = (facts["acoustic_scale"] * scores[:, [state["emission"] for state in facts["states"]]]).tolist()
    paths = {state: (weight + heard[0][state], [state]) for state, weight in facts["start"]}
    for row in heard[1:]:
        ways = sorted((paths[a][0] + weight + row[b], a, b) for a, b, weight in facts["arcs"] if a in paths)
        paths = {b: (total, [*paths[a][1], b]) for b, (total, a) in {b: (t, a) for t, a, b in ways}.items()}
    for tier in ("activity", "unit"):
        theirs = [facts["states"][state][tier] for state in max(paths.values())[1]]
        assert theirs == per_frame(model.decode(session), "new-0", tier, len(frames))


@pytest.mark.parametrize("backbone", ["dense", "conv"])
@pytest.mark.parametrize("members", [(1, 1), (3, 2)])
def test_onnx_scores_any_network_as_we_do(backbone, members):
    rng, settings = np.random.default_rng(0), NetworkSettings(backbone=backbone, generator=(9, 8), classifier=(7,))
    network = random_neural(settings, (-4, -1, 0, 2), 3, rng.dirichlet(np.ones(5)), rng, *members)
    network = replace(network, heads=(*network.heads, random_layers(members[0], (8, 5), rng, output=True)))
    for name, array in network.to_arrays().items():
        if "/" in name:
            array += rng.uniform(0 if "norm" in name else -1, 1, array.shape)
    network = network.select(np.array([4, 0, -1, 1, 2, 3]))
    model = onnx_model([Scorer(network, 3)], 3)
    onnx.checker.check_model(model, full_check=True)
    runtime = onnxruntime.InferenceSession(model.SerializeToString())
    for length in (1, 3, 50):
        frames = rng.normal(0, 3, (length, 3)).astype(np.float32)
        assert runtime.run(["scores"], {"frames": frames})[0] == pytest.approx(network.scores(frames), abs=1e-3)


def corpus_of(model, samples):
    return Corpus([Recording("r", "new", Signal(samples, 100, model._model.front_end.extractor.channels))])


def test_onnx_scores_a_temporal_network_as_we_do(each_temporal):
    model, samples = each_temporal
    frames, exported = export.frames(model, corpus_of(model, samples))["r"], export.to_onnx(model)
    onnx.checker.check_model(exported, full_check=True)
    runtime = onnxruntime.InferenceSession(exported.SerializeToString())
    for length in (1, 3, 30, len(frames)):
        (scores,) = runtime.run(["scores"], {"frames": frames[:length]})
        assert scores == pytest.approx(model._model.emission.scores(frames[:length]), abs=1e-3)


@pytest.mark.parametrize("kind", ["plain", "random companion"])
def test_the_posteriors_of_a_pair_over_its_prior_rank_states_as_its_scores_do(kind, temporal):
    model, samples = temporal(kind)
    frames, prior = export.frames(model, corpus_of(model, samples))["r"], np.array(export.describe(model)["prior"])
    runtime = onnxruntime.InferenceSession(export.to_onnx(model).SerializeToString())
    scores, posteriors = runtime.run(None, {"frames": frames})
    assert np.abs(scores - model._model.network.scores(frames)).mean() > 0.1  # the companion has a say
    assert posteriors.sum(axis=1) == pytest.approx(1, abs=1e-5)
    shifts = scores[:, prior > 0] - np.log(posteriors[:, prior > 0] / prior[prior > 0])
    assert np.ptp(shifts, axis=1).max() < 1e-3


@pytest.mark.parametrize("kind", ["plain", "lda"])
def test_the_mixtures_take_the_frames_of_a_temporal_network(kind, temporal):
    model, samples = temporal(kind)
    corpus, states = corpus_of(model, samples), export.describe(model)["states"]
    mixtures = without_retiming(model, network=None, front_end=model._model.front_end.plain)
    frames = export.frames(model, corpus)["r"]
    assert frames.shape[1] > export.frames(mixtures, corpus)["r"].shape[1]
    expected = per_frame(mixtures.decode(corpus), "r", "unit", len(frames))
    for path in (export.to_hmmlearn(model).predict(frames), export.to_pomegranate(model).viterbi(frames[None])[0]):
        assert [states[state]["unit"] for state in path] == expected


def upright_channels(samples, sensor, facts):
    """The equations of the manual."""
    front_end, waveform = facts["front_end"], facts["front_end"]["waveform"]

    def vector(kind):
        return samples[:, list(map(front_end["channels"].index, sensor[kind]["channels"]))] - sensor[kind]["zero"]

    def mean(x, span_s):
        means = [0]
        for n, value in enumerate(x, 1):
            means.append(means[-1] + (value - means[-1]) / min(n, max(span_s * front_end["rate_hz"], 1)))
        return np.array(means[1:])

    def dot(x, y):
        return (x * y).sum(axis=1, keepdims=True)

    def size(x):
        return np.sqrt(dot(x, x))

    def level(x):
        return x - dot(x, d) * d

    a = vector("acc")
    d = mean(a, waveform["down_s"]) / size(mean(a, waveform["down_s"]))
    quick, slow = (mean(size(a), span_s) for span_s in waveform["push_s"])
    waves = {"acc_down": dot(a, d), "acc_level": size(level(a)), "push": quick / slow - 1}
    if "gyro" in sensor:
        w = level(vector("gyro"))
        u = level(mean(w * size(w) ** 2, waveform["swing_s"]))
        u /= size(u)
        v = np.cross(d, u)
        waves |= {"gyro_down": dot(vector("gyro"), d), "gyro_level": size(w), "gyro_swing": dot(w, u)}
        waves |= {"gyro_across": dot(w, v), "acc_swing": dot(a, u), "acc_across": dot(a, v)}
    return {f"{sensor['name']}/{name}": wave[:, 0] for name, wave in waves.items()}


@pytest.mark.parametrize("kind", ["plain", "lda", "no gyroscope", "alone"])
def test_the_json_alone_rebuilds_the_waveform(kind, temporal):
    model, samples = temporal(kind)
    facts = json.loads(json.dumps(export.describe(model)))
    front_end, waveform = facts["front_end"], facts["front_end"]["waveform"]
    assert facts["motionunits_export"] == (2 if kind == "alone" else 4)
    assert len(front_end["normaliser"]["mean"]) == len(front_end["features"])
    hop, (sensor,) = waveform["edges"][-1], waveform["sensors"]
    padded = np.pad(samples.astype(float), [(0, -len(samples) % hop), (0, 0)], "edge")
    waves = dict(zip(front_end["channels"], padded.T, strict=True)) | upright_channels(padded, sensor, facts)
    columns = []
    for low, high in pairwise(waveform["edges"]):
        for name in waveform["waves"]:
            means = waves[name].reshape(-1, hop)[:, low:high].mean(axis=1)
            columns.append(np.arcsinh(waveform["push_gain"] * means) if name.endswith("/push") else means)
    if spectrum := waveform.get("spectrum"):
        columns += list(band_powers(padded, front_end["rate_hz"], hop, **spectrum).T)
    scaled = (np.transpose(columns) - waveform["normaliser"]["mean"]) / waveform["normaliser"]["scale"]
    limit, frames = front_end["normaliser"]["limit"], export.frames(model, corpus_of(model, samples))["r"]
    assert frames[:, -len(waveform["columns"]) :] == pytest.approx(scaled.clip(-limit, limit), abs=1e-3)


def test_frames_without_a_waveform_keep_version_1(study):
    facts = export.describe(study.nn)
    assert facts["motionunits_export"] == 1 and "waveform" not in facts["front_end"]


@pytest.mark.parametrize("kind", ["plain", "causal", "alone", "early companion", "late companion"])
def test_the_context_has_every_frame_that_a_score_depends_on(kind, temporal):
    model, samples = temporal(kind)
    frames, emission = export.frames(model, corpus_of(model, samples))["r"].copy(), model._model.emission
    frames[60] = np.nan
    assert sorted(60 - np.flatnonzero(np.isnan(emission.scores(frames)[:, 0]))) == export.describe(model)["context"]


class Stacked(torch.nn.Sequential):
    def __init__(self, context, width):
        super().__init__(torch.nn.Flatten(), torch.nn.Linear(context * width, 8))


class OverTime(torch.nn.Conv1d):
    def __init__(self, channels):
        super().__init__(channels, 8, 3, padding=1)


@pytest.mark.parametrize(("register", "module"), [(plugins.backbone, Stacked), (plugins.temporal, OverTime)])
def test_the_remedy_for_a_plugged_in_module_works(register, module, study, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(plugins, "_REGISTRY", {})
    register(module)
    settings = world.SETTINGS | {"network.backbone": f"plugin.{module.__name__}", "network.steps": 20}
    settings |= {f"adaptation.{name}": 2 for name in ("warm_up_steps", "steps", "student_steps", "rounds")}
    model = train(study.corpus, world.dictionary(), settings=settings, subjects=["s1"])
    model.save(tmp_path / "plugged.model")
    remedies = set()
    for to in ("onnx", "c"):
        with pytest.raises(InputError, match=f"plugin.{module.__name__}") as refusal:
            export.save(model, tmp_path / to, to=to)
        remedies |= {problem.remedy for problem in refusal.value.problems}
    (remedy,), corpus = remedies, study.folder / "corpus"
    paths = {"MODEL": tmp_path / "plugged.model", "TARGET": corpus, "CORPUS": corpus, "NEW": tmp_path / "new.model"}
    cli(*(paths.get(word, word) for word in remedy.split("'")[1].split()[1:]), "--subjects", "s4")
    plugins._REGISTRY.clear()
    for to in ("onnx", "c"):
        export.save(Recognizer.load(paths["NEW"]), tmp_path / to, to=to)


@pytest.mark.parametrize("to", ["hmmlearn", "pomegranate", "onnx"])
def test_only_an_earlier_export_is_replaced(to, study, cli, tmp_path):
    for _ in range(2):
        cli("export", study.folder / "nn.model", "--to", to, "--out", tmp_path / "again")
    for mine, out in (("a", "a"), ("b.json", "b")):
        (tmp_path / mine).write_text("mine")
        refusal = cli("export", study.folder / "nn.model", "--to", to, "--out", tmp_path / out, code=2)
        assert "not an earlier output" in refusal.err
        assert (tmp_path / mine).read_text() == "mine"
    assert {path.name for path in tmp_path.iterdir()} == {"a", "again", "again.json", "b.json"}


@pytest.mark.parametrize(("to", "message"), [("onnx", "no network"), ("hmlearn", "Did you mean 'hmmlearn'")])
def test_what_cannot_be_exported_is_explained(to, message, study, cli, tmp_path):
    assert message in cli("export", study.folder / "gmm.model", "--to", to, "--out", tmp_path / "out", code=2).err


def test_the_page_runs(study, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(study.folder, tmp_path / "study"))
    manual.run("export.md", cli)
    page = {}
    exec("\n".join(manual.blocks("export.md", "python")), page)
    walk, frames = Corpus.load("corpus").select(recordings=["s4-walk-0"]), len(page["frames"])
    assert page["units"] == per_frame(study.gmm.decode(walk), "s4-walk-0", "unit", frames)
    assert page["units"] == [page["states"][state]["unit"] for state in page["same_path"]]
    assert page["activities"] == per_frame(study.nn.decode(walk), "s4-walk-0", "activity", frames)
