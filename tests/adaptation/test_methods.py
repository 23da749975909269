import csv
import runpy
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
import world

from motionunits import Corpus, Recognizer, score
from motionunits.adaptation.registry import METHODS
from motionunits.adaptation.session import with_vanished_restored
from motionunits.adaptation.task import Hypothesis, Task

UNSUPERVISED = [name for name, method in METHODS.items() if not method.supervised]
QUICK = {"adaptation": {"warm_up_steps": 10, "steps": 4, "student_steps": 4, "rounds": 1}}


@pytest.fixture(scope="module")
def shifted(study):
    """A wearer whose sensors all read high: recordings to adapt on, and others to test on."""

    def corpus(name, activities=tuple(world.ACTIVITIES)):
        made = study.world.corpus([name], activities=activities)
        moved = (
            replace(r.source, samples=r.source.samples + np.array([1.4, -1.4, 1.4, 0]))
            for r in made.recordings.values()
        )
        return Corpus(map(lambda r, s: replace(r, source=s), made.recordings.values(), moved), made.segments)

    return corpus


def recovered(study, model, corpus):
    return study.world.agreement(model.decode(corpus, isolated=True))


@pytest.mark.parametrize(
    "method", [name for name in METHODS if name not in ("active", "self-training", "auto", "enrol")]
)
def test_a_method_recovers_units_that_the_unadapted_network_misses(study, shifted, method):
    test = shifted("test")
    adapted = study.nn.adapt(shifted("new"), study.corpus, method=method)
    assert recovered(study, adapted, test) > max(0.9, recovered(study, study.nn, test) + 0.03)


@pytest.mark.parametrize("method", UNSUPERVISED)
def test_scrambling_the_targets_labels_changes_nothing(study, method, tmp_path):
    labels = np.random.default_rng(0).permutation([segment.label for segment in study.corpus.segments]).tolist()
    segments = [
        replace(s, label=new) if "s4" in s.recording else s
        for s, new in zip(study.corpus.segments, labels, strict=True)
    ]
    for name, corpus in (("true", study.corpus), ("scrambled", Corpus(study.corpus.recordings.values(), segments))):
        study.nn.with_settings(QUICK).adapt(corpus, corpus, method=method, subjects=["s4"]).save(tmp_path / name)
    assert (tmp_path / "true").read_bytes() == (tmp_path / "scrambled").read_bytes()
    assert "answers" not in {field.name for field in fields(Task)}


def test_a_wearer_who_does_one_activity_keeps_the_others_only_with_balancing(study):
    calibration, test = study.world.corpus(["one"], 12, ["walk"]), study.corpus.select(["s4"])
    balancing = study.nn.with_settings({"adaptation.balance": True})
    safe = balancing.adapt(calibration, study.corpus.select(["s1", "s2", "s3"]), method="tsl")
    assert recovered(study, safe, test) >= recovered(study, study.nn, test) - 0.02
    report = safe.describe()["adaptation"]
    assert (list(report["activities_seen_s"]), report["changed"], report["warnings"]) == (["walk"], 0, [])

    unsafe = study.nn.with_settings({"adaptation.balance": False}).adapt(
        study.world.corpus(["two"], 30, ["stand"]), method="bn"
    )
    assert recovered(study, unsafe, test) < 0.8
    assert unsafe.describe()["adaptation"]["warnings"]


@pytest.mark.parametrize(
    "changes",
    [
        {
            "adaptation.heh": {
                "domain": 1,
                "heterogeneous": True,
                "level": "unit",
                "generators": 2,
                "generator_steps": 2,
            }
        },
        {"network.backbone": "conv", "adaptation.heh.heterogeneous": True},
    ],
)
def test_other_ensembles(study, shifted, changes):
    adapted = study.nn.with_settings(changes).adapt(shifted("new"), study.corpus, method="heh")
    assert recovered(study, adapted, shifted("test")) > 0.9
    weight = adapted._model.network.generator[-1].weight.reshape(-1, 3, 4)  # by member and output, offset, feature
    assert not weight[0, [0, 2]].any() and weight[0, 1].all() and weight[-1].all()


def test_two_moons():
    experiment = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "two_moons.py"))["experiment"]
    runs = [experiment(seed)[1] for seed in range(3)]  # the gain differs much from seed to seed
    assert np.mean([run["tsl"] - run["nn"] for run in runs]) > 0.04


def test_a_person_answers_questions(cli, study, shifted, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    reference, test = shifted("asked"), shifted("test")
    reference.unlabelled().save("wearer")
    model, answers, asked = study.folder / "nn.model", [], []
    for name in ("first", "second"):
        cli("ask", model, "wearer", "--out", f"{name}.csv", *answers, "--set", "adaptation.active.questions=4")
        assert "fill in" in cli("adapt", model, "wearer", "--method", "active", "--out", "m", code=2).err
        rows = list(csv.DictReader(Path(f"{name}.csv").read_text().splitlines()))
        assert len(rows) == 4 and all(Path(row["picture"]).exists() and not row["activity"] for row in rows)
        filled = [f"{r['recording']};{r['start_s']};{r['end_s']};{r['recording'].split('-')[1]}" for r in rows]
        Path(f"{name}.csv").write_text(
            "\n".join(["Recording;start_s;end_s;Activity", *filled]).replace(".", ","), "utf-16"
        )
        answers, asked = [*answers, "--answers", f"{name}.csv"], asked + filled
        cli("adapt", model, "wearer", "--method", "active", *answers, "--out", model := f"{name}.model")
    assert len(set(asked)) == 8
    assert "may hold answers" in cli("ask", model, "wearer", "--out", "first.csv", code=2).err
    adapted = Recognizer.load(model)
    assert adapted.describe()["adaptation"]["rounds"] == 2
    assert recovered(study, adapted, test) > recovered(study, study.nn, test)
    assert score(test, adapted.decode(test, isolated=True))["accuracy"] > 0.95


def test_an_activity_that_a_round_loses_altogether_is_put_back():
    def hypothesis(activities):
        return Hypothesis(10 * np.array(activities), np.array(activities), np.ones(len(activities), bool))

    old, new = hypothesis([0, 0, 0, 0, 1, 1, 2, 2]), hypothesis([0, 0, 2, 2, 2, 2, 2, 2])
    restored = with_vanished_restored(new, old, 3)
    assert restored.activities.tolist() == [0, 0, 2, 2, 1, 1, 2, 2]  # 0 only shrank, and may
    assert restored.states.tolist() == [0, 0, 20, 20, 10, 10, 20, 20]
