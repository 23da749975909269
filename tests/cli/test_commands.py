import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

from motionunits import Alignment, Corpus


@pytest.fixture(autouse=True)
def inside_a_copy(study, tmp_path, monkeypatch):
    shutil.copytree(study.folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def test_the_whole_job(cli, tmp_path):
    assert "0 problems" in cli("check", "corpus", "--dictionary", "world.yaml").out
    cli("train", "corpus", "--recipe", "recipe.yaml", "--subjects", "s1,s2,s3", "--out", "base.model")
    cli("adapt", "base.model", "corpus", "--subjects", "s4", "--source", "corpus", "--out", "s4.model")
    facts = json.loads(cli("inspect", "s4.model", "--json").out)
    assert (facts["emission"], facts["adaptation"]["method"], facts["adaptation"]["subjects"]) == ("nn", "auto", ["s4"])
    cli("decode", "s4.model", "corpus", "--subjects", "s4", "--isolated", "--out", "said.csv")
    result = json.loads(cli("score", "corpus", "said.csv", "--json").out)
    assert (result["accuracy"], result["macro_f1"], result["total"]) == (1, 1, 24)
    cli("align", "s4.model", "corpus", "--subjects", "s4", "--out", "aligned.csv")
    assert {interval.tier for interval in Alignment.load("aligned.csv")} == {"activity", "cycle", "phase", "unit"}
    cli("plot", "aligned.csv", "--corpus", "corpus", "--recording", "s4-walk-0", "--out", "walk.svg")
    cli("plot", "aligned.csv", "--corpus", "corpus", "--overview", "--activity", "walk", "--out", "all.pdf")
    assert "walk-ISt-F" in (tmp_path / "walk.svg").read_text()


def test_one_bad_file_is_reported_and_the_rest_are_decoded(cli, study, tmp_path):
    (tmp_path / "in").mkdir()
    samples = study.corpus.recordings["s4-jump-0"].load().samples
    np.savetxt("in/good.csv", samples, delimiter=",", header="a,b,c,d", comments="")
    np.savetxt("in/bad.csv", samples[:, :3], delimiter=",", header="a,b,c", comments="")
    printed = cli("decode", "nn.model", "in", "--out", "said.csv", code=2)
    assert "bad.csv" in printed.err and "'d'" in printed.err and "20 Hz is assumed" in printed.err
    assert [(i.recording, i.label) for i in Alignment.load("said.csv").tier("activity")] == [("good", "jump")]
    facts = json.loads(cli("inspect", "in/good.csv", "--json", "--rate-hz", 20).out)
    assert (facts["rate_hz"], facts["samples"], facts["channels"]) == (20, len(samples), list("abcd"))


def test_a_file_that_needs_reading_options_is_used_without_importing_it(cli, study, tmp_path):
    samples = np.vstack([study.corpus.recordings[f"s4-walk-{i}"].load().samples for i in range(2)])
    np.savetxt("odd.csv", np.column_stack([50 * np.arange(len(samples)), samples]), delimiter=",")
    options = ["--time-column", 1, "--time-unit", "ms"]
    assert "'a'" in cli("decode", "nn.model", "odd.csv", "--out", "said.csv", code=2).err
    cli("decode", "nn.model", "odd.csv", "--out", "said.csv", *options)
    expected = study.nn.decode(samples, rate_hz=20).tier("unit")
    assert [(i.end_s, i.label) for i in Alignment.load("said.csv").tier("unit")] == [
        (pytest.approx(i.end_s), i.label) for i in expected
    ]
    cli("plot", "said.csv", "--corpus", "odd.csv", "--out", "odd.svg", *options)
    assert "20 Hz" in (tmp_path / "odd.svg").read_text()
    cli("adapt", "nn.model", "odd.csv", "--method", "bn", "--out", "odd.model", *options)
    assert "same options" in cli("ask", "nn.model", "odd.csv", "--out", "questions.csv", *options).out


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("train corpus --out m --set sensors.axes.hip.acc=[a,b,e]", "no channel 'e'"),
        ("train corpus --dictionary wach --out m", "Did you mean 'watch'"),
        ("train corpus --dictionary world.yaml --subjects s9 --out m", "no subject 's9'"),
        ("train corpus --dictionary world.yaml --out world.yaml", "not an earlier output"),
        ("decode nn.model corpus --out corpus/segments.csv", "not an earlier output"),
        ("decode world.yaml corpus --out x.csv", "not a motionunits model"),
        ("decode nn.model nowhere --out x.csv", "nowhere"),
        ("decode nn.model corpus --out x.csv --set features.hop_s=1", "fixed once a model is trained"),
        ("check nn.model", "use 'inspect'"),
        ("inspect corpus", "use 'check'"),
        ("inspect world.yaml", "use 'check'"),
        ("adapt gmm.model corpus --method tsl --out m", "--source"),
        ("adapt nn.model corpus --source-subjects s1 --out m", "no source"),
        ("adapt nn.model corpus --source corpus --out m", "also a target"),
        ("prepare watch world.yaml made", "not the file of seglearn"),
    ],
)
def test_bad_input_changes_nothing_and_says_why(cli, tmp_path, command, said):
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert said in cli(*command.split(), code=2).err
    assert before == {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}


def test_a_copy_of_a_source_recording_gives_its_subject_away(cli, tmp_path):
    (tmp_path / "new").mkdir()
    shutil.copy(tmp_path / "corpus" / "signals" / "s2-walk-0.npy", tmp_path / "new")
    printed = cli("adapt", "nn.model", "new", "--source", "corpus", "--method", "bn", "--out", "m")
    assert "Left out of the source, as targets: s2." in printed.err


def test_output_beside_the_signals_is_not_taken_for_one(cli):
    for _ in range(2):
        cli(
            "decode", "gmm.model", "corpus/signals", "--out", "corpus/signals/h.csv", "--cycles", "corpus/signals/c.csv"
        )
    assert len(Alignment.load("corpus/signals/h.csv").recordings) == 96


def test_prepare_watch(cli):
    cli("prepare", "watch", "-", "watch")
    corpus = Corpus.load("watch")
    assert (len(corpus.recordings), len(corpus.subjects), len({s.label for s in corpus.segments})) == (140, 10, 7)
    cli("check", "watch", "--recipe", "watch")


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "motionunits", "--help"], capture_output=True, text=True
    )
    assert "decode" in done.stdout and "numpy" not in done.stderr and "pydantic" not in done.stderr
