"""The guarantees and limits of docs/reference/safety.md that no single reader's tests cover."""

import csv
import zipfile
from pathlib import Path

import numpy as np
import pytest

from motionunits import Alignment, Corpus, Dictionary, InputError, Interval, Recognizer, Segment
from motionunits.adaptation.questions import read_answers, write_questions
from motionunits.experiment.recipe import Recipe
from motionunits.files.archive import read_archive, write_archive
from motionunits.graphs.compiler import Compiler
from motionunits.graphs.inventory import Inventory
from motionunits.graphs.settings import DecodingSettings

FIXTURES = Path(__file__).parent.parent / "fixtures" / "v1"
ONE = {"units": ["a"]}


def many(count, value):
    return {f"n{i}": value for i in range(count)}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a: " + "[" * 40 + "]" * 40, "32 levels"),
        ("a:\n" + "- " * 5000, "32 levels"),
        ("a: &a [*a]", "32 levels"),
        (f"a: &a {'x' * 20_000}\nb: [{'*a,' * 1100}]", "200,000 values"),
    ],
    ids=["deep", "deeper than the parser goes", "an alias of itself", "a long text repeated"],
)
def test_yaml_beyond_reason(tmp_path, text, said):
    (tmp_path / "r.yaml").write_text(text)
    with pytest.raises(InputError, match=f"limit of {said}"):
        Recipe.load(tmp_path / "r.yaml")


def test_extends_goes_16_files_deep(tmp_path):
    (tmp_path / "1.yaml").write_text("activities: {a: {units: [a]}}")
    for depth in range(2, 18):
        (tmp_path / f"{depth}.yaml").write_text(f"extends: {depth - 1}.yaml")
    assert list(Dictionary.load(tmp_path / "16.yaml").activities) == ["a"]
    with pytest.raises(InputError, match="limit of 16 files"):
        Dictionary.load(tmp_path / "17.yaml")


@pytest.mark.parametrize(
    ("data", "said"),
    [
        ({"activities": many(5001, ONE)}, "5,000 activities"),
        ({"activities": {"a": ONE | {"variants": many(5001, {})}}}, "5,000 activities and variants"),
        ({"activities": {"a": {"units": ["a"] * 200, "variants": many(600, {})}}}, "100,000 uses"),
        ({"activities": {"a": {"units": ["a"] * 1000}} | many(300, {"like": "a"})}, "200,000 values copied"),
        ({"activities": {"a": {"units": list(many(5001, None))}}}, "5,000 units"),
        ({"activities": {"a": {"units": ["a" * 201]}}}, "200 characters"),
        ({"activities": {"a": ONE}, "phases": many(1001, "")}, "1,000 phases"),
    ],
)
def test_a_dictionary_beyond_reason(data, said):
    with pytest.raises(InputError, match=f"limit of {said}"):
        Dictionary.from_dict(data)


@pytest.mark.parametrize(
    ("data", "said"),
    [
        ({"activities": {"a": {"units": ["a"] + ["(b)"] * 5000}}}, "arcs"),
        ({"activities": {"a": ONE}, "units": {"a": {"min_duration_s": 3600}}}, "states"),
        ({"activities": {"a": ONE | {"min_duration_s": 3600}}}, "states"),
        ({"activities": many(300, ONE), "filler": "f", "units": {"f": {"min_duration_s": 10}}}, "states"),
    ],
    ids=["optional units", "a unit's duration", "an activity's duration", "copies of the filler"],
)
def test_a_graph_beyond_reason(data, said):
    inventory, count = Inventory(Dictionary.from_dict(data)), len(data["activities"])
    with pytest.raises(InputError, match=f"{said}, over the limit"):
        Compiler(inventory, 0.005).loop(range(count), np.ones((count + 1, count)), np.ones(2) / 2, DecodingSettings())


@pytest.mark.parametrize(
    ("part", "value", "said"),
    [
        ("settings.adaptation.steps", 10**9, "limit of 10,000,000 for 'adaptation.steps'"),
        ("settings.adaptation.generator", [10**6], "limit of 16,384"),
        ("settings.network.generator", [8] * 100, "limit of 32 layers"),
        ("settings.network.threads", 10**5, "limit of 1,024"),
        ("settings.decoding.acoustic_scale", 1e300, "limit of .* 'decoding.acoustic_scale'"),
        ("settings.features.window_s", 1e9, "limit of .* values in the windows"),
        ("settings.features.groups", [{"features": ["os.system"]}], "os.system"),
        ("input.channels", list(many(10_001, None)), "limit of 10,000 channels"),
        ("input.rate_hz", 1e9, "limit of 1,000,000 Hz"),
        ("input.rate_hz", 1e-320, "limit of 1,000 seconds"),
        ("dictionary.extends", "other.yaml", "not whole"),
        ("adaptation.rounds", "many", "damaged"),
        ("network/offsets", np.array([-(10**9), 0, 1]), "limit of 10,000 frames"),
        ("graph/occupancy", np.zeros(12), "training frames"),
        ("gmm/variances", np.float64(1e-300), "out of range"),
    ],
    ids=range(15),
)
def test_a_model_beyond_reason(tmp_path, part, value, said):
    header, arrays = read_archive(FIXTURES / "adapted.model")
    if part in arrays:
        arrays[part] = np.broadcast_to(value, arrays[part].shape)
    else:
        *outer, key = part.split(".")
        node = header
        for name in outer:
            node = node[name]
        node[key] = value
    write_archive(tmp_path / "shared.model", header, arrays)
    with pytest.raises(InputError, match=f"shared.model.*{said}"):
        Recognizer.load(tmp_path / "shared.model")


def test_settings_beyond_reason_are_neither_run_nor_saved(tmp_path):
    with pytest.raises(InputError, match="limit of 1,024 for 'gmm.gaussians'"):
        Recipe.load("watch", {"gmm.gaussians": 10**6})
    with pytest.raises(InputError, match="limit"):
        Recognizer.load(FIXTURES / "adapted.model").with_settings({"adaptation.steps": 10**9}).save(tmp_path / "m")
    assert not list(tmp_path.iterdir())


def test_members_of_a_model_are_never_extracted_and_may_not_be_endless(tmp_path, monkeypatch):
    (tmp_path / "inner").mkdir()
    monkeypatch.chdir(tmp_path / "inner")
    Path("m").write_bytes((FIXTURES / "adapted.model").read_bytes())
    with zipfile.ZipFile("m", "a") as archive:
        for name in ("../outside.txt", str(tmp_path / "absolute.txt"), "inside.txt"):
            archive.writestr(name, "text")
    assert Recognizer.load("m").describe()["units"] == 12
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["inner", "m"]
    monkeypatch.setattr("motionunits.files.archive.MAX_MEMBERS", 5)
    with pytest.raises(InputError, match="limit of 5 members"):
        Recognizer.load("m")


@pytest.mark.parametrize("name", ["=1+1", "+up", "-down", "@home", "a;=1"])
def test_names_stay_text_in_every_kind_of_table(tmp_path, name):
    segment, interval = Segment(name, 0, 1, name), Interval(name, "activity", 0, 1, name, 1)
    signals = Corpus.from_arrays({name: np.zeros((9, 1))}, rate_hz=5, subjects=[name])
    corpus = Corpus(signals.recordings.values(), [segment], [segment]).save(tmp_path / "corpus")
    Alignment([interval]).save(tmp_path / "said.csv")
    write_questions(questions := tmp_path / "questions.csv", [segment], [name])
    for path in tmp_path.rglob("*.csv"):
        cells = [cell for row in csv.reader(path.read_text().splitlines()) for cell in row]
        assert name in [cell.removeprefix("'") for cell in cells]
        assert not any(cell.startswith(("=", "+", "-", "@")) for cell in cells)
    questions.write_text(questions.read_text().replace("activity,guess", "guess,activity"))
    assert (corpus.subjects, corpus.segments, corpus.phases) == ((name,), (segment,), (segment,))
    assert (list(Alignment.load(tmp_path / "said.csv")), read_answers(questions)) == ([interval], [segment])
