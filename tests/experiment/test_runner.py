import json
import shutil
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import yaml

from motionunits import Corpus, Recognizer, Segment
from motionunits.experiment.folder import claimed
from motionunits.experiment.protocol import divide
from motionunits.experiment.recipe import Calibration, Recipe
from motionunits.files.shipped import shipped_recipes


@pytest.fixture
def run(cli, study, tmp_path, monkeypatch):
    monkeypatch.setattr("motionunits.experiment.pictures.draw_all", lambda *_: None)
    for name in ("recipe.yaml", "world.yaml"):
        shutil.copy(study.folder / name, tmp_path)

    def call(*more, out="out", data=study.folder / "corpus", systems="gmm,nn", folds="s4", jobs=1, code=0):
        """The stages that the command computed."""
        before = {path: path.read_text() for path in (tmp_path / out).glob("cache/*/*.done")}
        options = ["--data", data, "--out", tmp_path / out, "--systems", systems, "--folds", folds, "--jobs", jobs]
        call.printed = cli("run", tmp_path / "recipe.yaml", *options, *more, code=code)
        return {p.parent.name for p in (tmp_path / out).glob("cache/*/*.done") if before.get(p) != p.read_text()}

    return call


def models(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.glob("systems/*/*")}


def test_a_wrong_channel_in_the_picture_is_refused_before_training(run):
    assert "gmm" not in run("--set", "picture.channels=[a, bb]", code=2)
    assert "picture.channels" in run.printed.err and "'bb'" in run.printed.err


def test_a_run_leaves_results_models_and_pictures(cli, study, tmp_path):
    options = [
        "--data",
        study.folder / "corpus",
        "--out",
        tmp_path,
        "--folds",
        "s4",
        "--set",
        "measures.excerpts.length_s=1",
    ]
    printed = cli("run", study.folder / "recipe.yaml", *options).out
    results = json.loads((tmp_path / "results.json").read_text())
    assert list(results["systems"]) == ["gmm", "nn", "heh", "tsl"]
    for name, figures in results["systems"].items():
        assert figures["accuracy"] == figures["macro_f1"] == figures["folds"]["s4"]["accuracy"] == 1
        assert figures["uses_unlabelled_wearer_data"] == (f"{name} *" in printed) == (name in ("heh", "tsl"))
        assert figures["excerpts"] > 24
        assert (tmp_path / "pictures" / f"confusion-{name}.png").exists()
        assert json.loads(cli("inspect", tmp_path / "systems" / name / "s4.model", "--json").out)["subjects"] == [
            "s1",
            "s2",
            "s3",
        ]
    assert str(tmp_path / "pictures" / "alignment.png") in printed
    assert results["command"] in (tmp_path / "RESULTS.md").read_text()


def test_only_what_depends_on_a_change_is_run_again(run, tmp_path):
    assert run("--stop-stage", "gmm") == {"features", "gmm"}
    assert run() == {"align", "nn", "decode"}
    assert run() == set()
    assert run("--set", "decoding.acoustic_scale=0.9") == {"decode"}
    assert run("--set", "network.steps=101") == {"nn", "decode"}
    assert run("--stage", "nn") == {"nn", "decode"}
    dictionary = tmp_path / "world.yaml"
    dictionary.write_text("# a comment\n" + dictionary.read_text())
    assert run() == set()
    dictionary.write_text(dictionary.read_text().replace("repeat: 3", "repeat: any"))
    assert run() == {"gmm", "align", "nn", "decode"}


def test_an_interrupted_run_resumes_to_the_same_result(run, tmp_path, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr("motionunits.training.fit.train_network", lambda *_: 1 / 0)
        run(code=1)
    assert run() == {"nn", "decode"}
    run(out="unbroken")
    assert models(tmp_path / "out") == models(tmp_path / "unbroken") != {}


def test_parallel_folds_equal_serial_ones(run, tmp_path):
    run(folds="s3,s4")
    run(folds="s3,s4", jobs=2, out="parallel")
    assert models(tmp_path / "out") == models(tmp_path / "parallel") != {}


@pytest.mark.parametrize("method", ["tsl", "bn", "finetune"])
def test_a_fold_gives_the_model_that_adapt_gives_for_a_wearer_with_gaps(run, study, tmp_path, method):
    def with_gap(recording):
        signal = recording.load()
        samples = np.concatenate([signal.samples, np.zeros((30, len(signal.channels)))])
        return replace(recording, source=replace(signal, samples=samples, gaps=((len(signal.samples), len(samples)),)))

    recordings = [with_gap(r) if r.subject == "s4" else r for r in study.corpus.recordings.values()]
    Corpus(recordings, study.corpus.segments).save(tmp_path / "gaps")
    share = ("--set", "protocol.calibration.share=0.5")
    run(*share, systems=f"nn,{method}", data=tmp_path / "gaps")
    corpus, folder = Corpus.load(tmp_path / "gaps"), tmp_path / "out" / "systems"
    target = corpus.select(recordings=divide(corpus.select(["s4"]), Calibration(share=0.5), {})[0])
    assert all(recording.load().gaps for recording in target.recordings.values())
    source = None if method == "finetune" else corpus
    Recognizer.load(folder / "nn" / "s4.model").adapt(target, source, method=method).save(tmp_path / "adapted.model")
    assert (tmp_path / "adapted.model").read_bytes() == (folder / method / "s4.model").read_bytes()


def test_the_held_out_subjects_labels_reach_no_model(run, study, tmp_path):
    segments = [replace(s, label="jump") if s.recording.startswith("s4") else s for s in study.corpus.segments]
    Corpus(study.corpus.recordings.values(), segments).save(tmp_path / "relabelled")
    run(systems="tsl")
    run(systems="tsl", data=tmp_path / "relabelled", out="other")
    assert models(tmp_path / "out") == models(tmp_path / "other") != {}
    assert json.loads((tmp_path / "other" / "results.json").read_text())["systems"]["tsl"]["accuracy"] == 0.25


@pytest.mark.parametrize(
    ("split", "fold", "tested"),
    [("split: k-fold, folds: 2", "fold1", 48), ("split: fixed, test_subjects: [s1]", "test", 24)],
)
def test_other_splits(run, tmp_path, split, fold, tested):
    run("--set", f"protocol={{{split}}}", systems="gmm", folds=fold)
    assert json.loads((tmp_path / "out" / "results.json").read_text())["systems"]["gmm"]["total"] == tested


def test_a_folder_in_use_or_of_the_users_is_left_alone(run, tmp_path):
    with claimed(tmp_path / "out"):
        run(code=2)
    assert "another run" in run.printed.err
    (tmp_path / "results.json").write_text("mine")
    run(out=".", code=2)
    assert (tmp_path / "results.json").read_text() == "mine"


@pytest.mark.parametrize(
    ("more", "said"),
    [
        (["--set", "gmm.gausians=3"], "Did you mean 'gaussians'"),
        (["--set", "gmm.gaussians=many"], "--set gmm.gaussians"),
        (["--systems", "tls"], "no system 'tls'"),
        (["--folds", "s9"], "no fold 's9'"),
        (["--stage", "gmn"], "Did you mean 'gmm'"),
    ],
)
def test_usage_errors(run, more, said):
    run(*more, code=2)
    assert said in run.printed.err


@pytest.mark.parametrize("name", shipped_recipes())
def test_every_system_of_a_shipped_recipe_is_valid(name):
    recipe = Recipe.load(name)
    for system in recipe.file.systems:
        assert recipe.changed(recipe.system(system).set, system).dictionary([Segment("r", None, None, "GO")]).activities
    assert all(set(table.systems or ()) <= set(recipe.file.systems) for table in recipe.file.tables)
    assert (recipe.folder / "README.md").exists() and (recipe.folder / "run.sh").exists()


@pytest.mark.usefixtures("confusions_undrawn")
def test_a_share_is_set_aside_and_every_kind_of_system_and_measure_reports(cli, study, tmp_path, monkeypatch):
    monkeypatch.setattr("motionunits.experiment.pictures._EMBEDDED_FRAMES", 30)
    recipe = yaml.safe_load((study.folder / "recipe.yaml").read_text()) | {
        "dictionary": str(study.folder / "world.yaml"),
        "protocol": {"calibration": {"share": 0.5}},
        "picture": {"embedding": "mmd"},
        "systems": {
            "gmm": {
                "measures": {"separability": {}, "gait": {"knee_channel": "a"}, "composition": {"activity": "walk"}}
            },
            **dict.fromkeys(("nn", "lda", "svm", "rf", "active", "finetune")),
            "mmd": {"set": {"protocol.calibration.activities": 2}, "measures": {"calibration": {}, "curve": {}}},
            "again": {"method": "lda", "repeats": "lda", "set": {"seed": 1}},
        },
    }
    (tmp_path / "r.yaml").write_text(yaml.safe_dump(recipe, sort_keys=False))
    printed = cli("run", tmp_path / "r.yaml", "--data", study.folder / "corpus", "--out", tmp_path, "--folds", "s4").out
    systems = json.loads((tmp_path / "results.json").read_text())["systems"]
    assert all(figures["total"] == 12 and figures["accuracy"] > 0.7 for figures in systems.values())
    assert systems["gmm"]["separability_lda"] > 0.9 and systems["gmm"]["cycles"] > 0
    assert systems["gmm"]["unshared_5"].startswith("100.0")
    assert len(systems["mmd"]["folds"]["s4"]["adaptation"]["s4"]["activities_seen_s"]) == 2
    assert systems["mmd"]["nn_accuracy"] == systems["nn"]["accuracy"]
    assert list(systems["mmd"]["curve"]) == ["0", "10", "20", "30", "40"]
    assert 0 < systems["active"]["labelled_share"] < systems["finetune"]["labelled_share"] == 1
    assert "finetune **" in printed and "SD 0.0" in systems["lda"]["seeds"]
    assert (tmp_path / "pictures/embedding.png").exists() and (tmp_path / "pictures/learning-curves.png").exists()


def test_calibration_scenarios(study):
    wearer = study.world.corpus(["many"], takes=40)
    durations = dict.fromkeys(wearer.recordings, 5.0)

    def drawn(**plan):
        seen, tested = divide(wearer, Calibration(share=0.5, **plan), durations)
        assert not set(seen) & set(tested) and len(tested) == 80
        return sorted(Counter(name.split("-")[1] for name in seen).values())

    assert sum(drawn()) == 80 and len(drawn(activities=3)) == 3 and sum(drawn(seconds=60)) == 12
    rare, _, common, _ = drawn(imbalance=10)
    assert rare <= 2 and common >= 15


def test_a_continuous_protocol_with_its_baseline_and_measures(run, study, tmp_path):
    sessions = study.world.sessions(["c1", "c2", "c3"], takes=6)
    phases = []
    for name in sessions.recordings:
        flight = np.flatnonzero(np.diff(study.world.truth[name] == "jump-Sh-U", prepend=False)).reshape(-1, 2) / 20
        phases += [Segment(name, start, end, "Sh") for start, end in flight]
    Corpus(sessions.recordings.values(), sessions.segments, phases).save(tmp_path / "sessions")
    changes = (
        "protocol={decoding: continuous, annotated: 0}",
        "windows={window_s: 1, hop_s: 1}",
        "measures={latency: {delays_s: [0.1, 2]}, phases: {phase: Sh}}",
    )
    run(
        *(part for change in changes for part in ("--set", change)),
        data=tmp_path / "sessions",
        systems="rf,gmm",
        folds="c3",
    )
    systems = json.loads((tmp_path / "out" / "results.json").read_text())["systems"]
    assert systems["gmm"]["activity_error_rate"] < 0.1
    assert 0.5 < systems["rf"]["accuracy"] < systems["gmm"]["accuracy"]  # windows cannot end where activities do
    assert systems["gmm"]["segment_f1"] > 0.9 and systems["gmm"]["phase_f1"] > 0.9
    soon, late = systems["gmm"]["breakdown"].values()
    assert soon["accuracy"] < late["accuracy"] == pytest.approx(systems["gmm"]["accuracy"], abs=0.01)
