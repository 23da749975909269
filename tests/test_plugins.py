import runpy
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import manual
import numpy as np
import pytest
import torch
import world
from scipy import stats
from sklearn.model_selection import cross_val_score
from torch import nn

from motionunits import InputError, Recognizer, SequenceClassifier, export, plugins, score, train
from motionunits.features.extractor import Extractor
from motionunits.features.settings import FeatureSettings

EXAMPLES = Path(__file__).parents[1] / "examples"
FEW_STEPS = {f"adaptation.{name}": 4 for name in ("warm_up_steps", "steps", "student_steps")} | {"adaptation.rounds": 1}


@pytest.fixture(autouse=True)
def registry(monkeypatch):
    monkeypatch.setattr(plugins, "_REGISTRY", {})
    return plugins._REGISTRY


class Small(nn.Sequential):
    """Has what is awkward to store and to repeat: dropout, batch statistics, a counter and a boolean."""

    def __init__(self, context, width):
        super().__init__(nn.Flatten(), nn.Linear(context * width, 24), nn.BatchNorm1d(24), nn.Dropout(0.1))
        self.register_buffer("flag", torch.tensor(True))


def train_small(study, steps):
    plugins.backbone(Small)
    settings = world.SETTINGS | FEW_STEPS | {"network.backbone": "plugin.Small", "network.steps": steps}
    return train(study.corpus, world.dictionary(), settings=settings, subjects=["s1"])


def extractor(*features):
    return Extractor(FeatureSettings(window_s=1, hop_s=1, groups=[{"features": features}]), 10, "ab")


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        *((name, "accuracy 100%\n") for name in ("feature", "module", "temporal")),
        ("adaptation", "before 50%\nafter 100%\n"),
    ],
)
def test_the_examples_run(name, printed, capsys):
    runpy.run_path(str(EXAMPLES / f"own_{name}.py"), run_name="__main__")
    assert capsys.readouterr().out == printed


def test_the_page_runs_and_a_model_says_what_it_needs(study, cli, registry, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(study.folder, tmp_path / "study"))
    shutil.copytree(EXAMPLES, ".", dirs_exist_ok=True)
    manual.run("extending.md", cli)
    registry.clear()
    assert (
        score(study.corpus.select(["s4"]), Recognizer.load("s4.model").decode("corpus", subjects=["s4"]))["accuracy"]
        > 0.9
    )
    assert Recognizer.load("iqr.model").describe()["features"] == 8
    refusal = cli("decode", "iqr.model", "corpus", "--out", "none.csv", code=2).err
    assert "plugin.iqr: this feature function is a plug-in that is not loaded" in refusal
    assert "--plugin FILE.py" in refusal


def test_a_feature_function_fills_its_columns():
    plugins.load(EXAMPLES / "own_feature.py")
    samples, own = np.random.default_rng(0).normal(size=(50, 2)), extractor("plugin.iqr", "log_plugin.iqr")
    wanted = stats.iqr(samples.reshape(5, 10, 2), axis=1)
    assert own.names[:2] == ("a:plugin.iqr", "a:log_plugin.iqr")
    assert own(samples)[:, ::2] == pytest.approx(wanted, abs=1e-5)
    assert own(samples)[:, 1::2] == pytest.approx(np.log(wanted + 1e-3), abs=1e-5)


def test_a_name_is_never_imported(tmp_path, monkeypatch):
    (tmp_path / "plugin.py").write_text("def spread(windows, rate_hz): return windows.std(axis=2)")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match="not loaded"):
        extractor("plugin.spread")(np.zeros((10, 2)))
    assert "plugin" not in sys.modules


def test_plugins_reach_worker_processes():
    plugins.load(EXAMPLES / "own_feature.py")
    rng, y = np.random.default_rng(0), [1, 3] * 4
    settings = {"features.groups": [{"features": ["plugin.iqr"]}], "gmm.gaussians": 1}
    classifier = SequenceClassifier(rate_hz=50, states=1, settings=settings)
    X = [rng.normal(0, spread, (100, 1)) for spread in y]
    assert cross_val_score(classifier, X, y, cv=2, n_jobs=2, error_score="raise").tolist() == [1, 1]


def test_the_digest_follows_the_source(tmp_path):
    file, digests = tmp_path / "mine.py", [plugins.digest()]
    for constant in (1, 1, 2):
        file.write_text(f"from motionunits import plugins\nK = {constant}\n@plugins.feature\ndef f(w, r): return K")
        plugins.load(file)
        digests.append(plugins.digest())
    assert "" == digests[0] != digests[1] == digests[2] != digests[3]


def test_a_module_is_trained_saved_and_asked_for(study, registry, tmp_path):
    model, wearer = train_small(study, 400), study.corpus.select(["s4"])
    model.save(tmp_path / "own.model")
    said = Recognizer.load(tmp_path / "own.model").decode(wearer)
    mixtures = Recognizer(replace(model._model, network=None))
    assert said.tier("unit") == model.decode(wearer).tier("unit")
    assert study.world.agreement(said) > study.world.agreement(mixtures.decode(wearer)) - 0.03
    with pytest.raises(InputError, match="plugin.Small, whose code is not in the model"):
        export.to_onnx(model)
    student = model.with_settings({"network.backbone": "dense"}).adapt(wearer, study.corpus, method="tsl")
    registry.clear()
    assert export.to_onnx(student).graph.node
    assert Recognizer.load(tmp_path / "own.model").describe() == model.describe()
    assert not model._model.network.fits(5, model.describe()["states"])
    with pytest.raises(InputError, match="plugin.Small: this torch module is a plug-in that is not loaded"):
        Recognizer.load(tmp_path / "own.model").decode(wearer)
    plugins.backbone(type("Small", (nn.Linear,), {}))
    with pytest.raises(InputError, match="does not fit the model's weights"):
        model.decode(wearer)


def test_a_module_adapts_repeatably_and_leaves_torch_its_random_state(study):
    corpus, runs = study.corpus.select(["s1", "s2", "s4"]), []
    for seed in (1, 2):
        state, model = torch.manual_seed(seed).get_state(), train_small(study, 4)
        adapted = [model.adapt(corpus, corpus, method=name, subjects=["s4"]) for name in ("tsl", "muct")]
        runs.append([own._model.network.backbone.weights["1.weight"].tolist() for own in (model, *adapted)])
        assert torch.equal(torch.get_rng_state(), state)
    assert runs[0] == runs[1]
    assert runs[0][0] != runs[0][1]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("def (", r"mine.py: loading it failed \(SyntaxError"),
        ("@plugins.feature\ndef f(w, r):\n    return 1 / 0", r"mine.py:4: plugin.f failed \(ZeroDivisionError"),
        ("@plugins.feature\ndef f(w, r):\n    return w", r"gives the shape \(1, 2, 10\)"),
        ("@plugins.feature\ndef g(w, r): ...", r"not loaded \(loaded: plugin.g\)"),
        ("plugins.feature(lambda w, r: 0)", "not a named function"),
    ],
)
def test_mistakes_in_a_plugin_are_placed(code, message, tmp_path):
    (tmp_path / "mine.py").write_text(f"from motionunits import plugins\n{code}")
    with pytest.raises(InputError, match=message):
        plugins.load(tmp_path / "mine.py")
        extractor("plugin.f")(np.zeros((10, 2)))


def test_a_method_must_return_a_network_and_get_its_source(study):
    def forgetful(session):
        assert session.task.source is None

    bare = Recognizer(replace(study.nn._model, replay=None))
    for model, needs_source, message in (
        (bare, True, "needs labelled recordings"),
        (study.nn, False, "did not return a network"),
    ):
        plugins.adaptation(needs_source=needs_source)(forgetful)
        with pytest.raises(InputError, match=message):
            model.adapt(study.corpus, method="plugin.forgetful", subjects=["s4"])
