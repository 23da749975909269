import json

import letters
import numpy as np
import pytest

from motionunits import InputError, Recognizer
from motionunits.datasets.registry import prepare

from . import trees

FOLDER = "6DMG/data_htk/airwriting_spot/truth/data_NP2DuvNV2D"
SAMPLES = np.arange(40, dtype=np.float32).reshape(10, 4)


@pytest.mark.parametrize("depth", range(6))
def test_the_clips_are_found_from_any_folder_above_them(tmp_path, depth):
    trees.htk(tmp_path / "source" / FOLDER / "C1_GO.htk", SAMPLES)
    trees.htk(tmp_path / "source" / FOLDER / "../data_other/C1_NO.htk", SAMPLES)
    corpus = prepare("airwords", tmp_path.joinpath("source", *FOLDER.split("/")[:depth]), tmp_path / "corpus")
    assert list(corpus.subjects) == ["C1"] and [segment.label for segment in corpus.segments] == ["GO"]
    np.testing.assert_array_equal(corpus.recordings["C1_GO"].load().samples, SAMPLES)


@pytest.mark.parametrize(
    ("name", "spoil", "said"),
    [
        ("C1_GO", lambda content: content[:-3], "169 bytes"),
        ("C1_GO", lambda content: b"", "no HTK header"),
        ("C1_GO", lambda content: content[:-4] + b"\x7f\xc0\0\0", "row 10"),
        ("C1_GO (1)", lambda content: content, "a writer and a word"),
    ],
)
def test_a_damaged_clip_is_named(tmp_path, name, spoil, said):
    trees.htk(path := tmp_path / "source" / f"{name}.htk", SAMPLES)
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(InputError, match=said) as caught:
        prepare("airwords", path.parent, tmp_path / "corpus")
    assert path.name in caught.value.problems[0].place


@pytest.mark.usefixtures("confusions_undrawn")
def test_the_recipe_recognises_words_that_nobody_trained_and_letters_with_no_vocabulary(cli, tmp_path):
    rng, common, new = np.random.default_rng(0), letters.WORDS[::5], letters.WORDS[31::20]
    clips = [(writer, word, word) for writer in ("A1", "A2") for word in common]
    clips += [("C3", word, word) for word in common[:4] + new] + [("C3", "EEE", "AB")]  # the last is mislabelled
    for writer, label, word in clips:
        trees.htk(tmp_path / "source" / FOLDER / f"{writer}_{label}.htk", letters.written(word, rng))
    changes = ("protocol.test_subjects=[C3]", "gmm.gaussians=1", "systems.letters.method=gmm")
    changes += ("decoding.insertion_penalty=40",)  # two writers are too few to choose it on
    where = "--data", tmp_path / "source", "--out", tmp_path / "out"
    cli("run", "airwords", *where, "--systems", "gmm,letters", "--jobs", "1", *(f"--set={c}" for c in changes))
    systems = json.loads((tmp_path / "out/results.json").read_text())["systems"]
    assert systems["gmm"]["seen_label_accuracy"] == 1
    assert systems["gmm"]["unseen_correct"] == f"{len(new)}/{len(new) + 1}"
    assert systems["letters"]["edits"].startswith("2/1/0 of")
    for system in systems:  # a state for each 0.125 s of a letter
        dictionary = Recognizer.load(tmp_path / f"out/systems/{system}/test.model").dictionary
        for letter, strokes in letters.STROKES.items():
            assert 0 <= strokes * letters.STROKE_S / 0.125 - dictionary.states(letter) < 1.25


def test_train_borrows_the_spelling_of_the_recipe(cli, tmp_path):
    letters.corpus(letters.WORDS[:30]).save(tmp_path / "corpus")
    cli("train", tmp_path / "corpus", "--recipe", "airwords", "--emission", "gmm", "--out", tmp_path / "model")
    dictionary = Recognizer.load(tmp_path / "model").dictionary
    assert list(dictionary.units) == list(letters.STROKES) and dictionary.states("E") > 2 * dictionary.states("A")
