"""Kaldi lexicons. The format is that of Kaldi's utils/validate_dict_dir.pl."""

import pytest
import world

from motionunits import Dictionary, InputError, score, train

PLAIN = "!SIL sil\n<UNK> spn\nno n o\n01 o n e\nno n o o\n"
SPELT = {"no/1": "n o", "no/2": "n o o", "01": "o n e", "": "sil"}


def spellings(dictionary):
    return {form.name: " ".join(slot.unit for slot in form.body) for form in dictionary.forms}


def saved(folder, text, name="lexicon.txt", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("lexicon.txt", PLAIN, "utf-8"),
        ("lexicon.txt", '"!SIL"\t"sil"\n"no"\t"n o"\n"no"\t"n o o"\n"01"\t"o n e"\n', "utf-8"),
        ("lexicon.txt", "word\tphones\r\n\r\n" + PLAIN.replace(" ", "\t").replace("\n", " \r\n") * 2, "utf-16"),
        ("my_lexicon.txt", ";;; CMUdict\n<eps> sil\nno  n o\nno(2)  n o o # long\n01  o n e", "utf-8-sig"),
        ("lexiconp.txt", "!SIL 1 sil\nno 0.25\tn o o\nno 1.0\tn o\n01 1 o n e\n", "utf-8"),
        ("lexicon.txt", "!SIL 1 sil\nno 2,5e-1 n o o\nno 1,0 n o\n01 1 o n e\n", "utf-8"),
        (
            "lexiconp_silprob.txt",
            "!SIL 1 .5 1 1 sil\nno 1 .2 1.3 .9 n o\nno .4 .2 1 1 n o o\n01 1 .1 1 1 o n e",
            "ascii",
        ),
    ],
)
def test_the_command_and_python_give_the_same_words(name, text, encoding, cli, tmp_path):
    path = saved(tmp_path, text, name, encoding)
    cli("dictionary", "init", path, "--out", tmp_path / "draft.yaml")
    assert spellings(Dictionary.load(path)) == spellings(Dictionary.load(tmp_path / "draft.yaml")) == SPELT
    cli("dictionary", "init", path, "--out", tmp_path / "draft.yaml", code=2)


def test_phones_that_are_no_unit_names_stay_apart(tmp_path, caplog):
    found = spellings(Dictionary.load(saved(tmp_path, "x a: a @ { (a) walk-ISt-F r\\ 1\ny b\nz b\n")))["x"].split()
    assert len(set(found)) == 8 and (found[1], found[5], found[7]) == ("a", "walk-ISt-F", "1")
    assert f"a: is {found[0]}" in caplog.text and "y and z" in caplog.text


def test_accents_are_composed_and_words_that_look_alike_are_warned_of(tmp_path, caplog):
    found = spellings(Dictionary.load(saved(tmp_path, "hu\u0308pf a\nh\u00fcpf b\nGo c\ngo d\n")))
    assert list(found) == ["h\u00fcpf/1", "h\u00fcpf/2", "Go", "go"] and "Go and go" in caplog.text


@pytest.mark.parametrize(
    ("name", "text", "line", "cause"),
    [
        ("lexicon.txt", "a x\nb\n", 2, "no units"),
        ("lexiconp.txt", "a 1 x\nb y\n", 2, "probability"),
        ("lexiconp.txt", "a 0 x\n", 1, "not a probability"),
        ("lexiconp.txt", "a 1 0.5 1.2 1.0 x\n", 1, "among the units"),
        ("lexicon.txt", "a 1 x\nb 1 y\n", 1, "followed by 1"),
        ("lexicon.txt", "a\tx\nsit down\ty z\n", 2, "one word"),
        ("lexicon.txt", "a;x y\n", 1, "separator"),
        ("lexicon.txt", "a x, y\n", 1, "separator"),
    ],
)
def test_a_line_that_could_be_misread_is_refused(name, text, line, cause, tmp_path):
    with pytest.raises(InputError) as error:
        Dictionary.load(saved(tmp_path, text, name))
    (problem,) = error.value.problems
    assert problem.place.endswith(f"{name}, line {line}") and cause in problem.cause and problem.remedy


def test_yaml_is_read_as_yaml_whatever_its_name(tmp_path):
    assert spellings(Dictionary.load(saved(tmp_path, "activities:\n  a: {units: [x]}\n"))) == {"a": "x"}


def test_a_word_that_was_never_recorded_is_recognised(tmp_path, caplog):
    a, b, c = world.JUMP
    words = ["+".join(units) for units in ((a, b, c), (b, c, a), (c, a, b), (a, c), (b, a), (c, b, a))]
    path = saved(tmp_path, "".join(f"{word} {word.replace('+', ' ')}\n" for word in words))
    generator = world.World()
    model = train(generator.corpus(activities=words[:-1]), path, emission="gmm", settings=world.SETTINGS)
    test = generator.corpus(["new"], 3, words)
    assert score(test, model.decode(test, isolated=True))["accuracy"] == 1
    assert model.describe()["unrecorded"] == words[-1:] and "seldom" not in caplog.text
