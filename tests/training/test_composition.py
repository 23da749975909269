"""New activities of trained units, against a generating model in which a unit can change with its activity."""

from dataclasses import replace

import manual
import numpy as np
import pytest
import world
from world import JUMP, WALK

from motionunits import Corpus, Dictionary, InputError, Recognizer, Segment, score, train
from motionunits.experiment.measures import composition
from motionunits.training import grow_network

STUMBLE = ["walk-TSw-F", "jump-La-D", "walk-ISt-F"]
MORE = world.dictionary(stumble={"units": STUMBLE})


def takes(generator, subject, count, units, label="stumble", others=()):
    corpus = generator.corpus([subject], count, ["+".join(units), *others])
    segments = [replace(s, label=label) if s.label == "+".join(units) else s for s in corpus.segments]
    return Corpus(corpus.recordings.values(), segments)


def accuracy(model, corpus):
    return score(corpus, model.decode(corpus, isolated=True))["accuracy"]


def drifted(share):
    """A world whose stumble has moved so far towards a jump, in each of its units."""
    generator = world.World()
    for unit, rival in zip(STUMBLE, JUMP, strict=True):
        generator.means[unit] = (1 - share) * generator.means[unit] + share * generator.means[rival]
    return generator


def as_they_are(model):
    """The stumble in the trained units themselves, as a model that had recorded it would have it."""
    known = replace(model._model, dictionary=world.dictionary(stumble={"units": STUMBLE}))
    return Recognizer(replace(known, successions=np.pad(known.successions, (0, 1))))


@pytest.fixture(scope="module")
def paired(study):
    """A temporal network and its companion."""
    network = {"steps": 200, "channels": 16, "context_s": 0.3, "batch": 128, "noise": 0.1, "dropout": 0}
    model = train(study.corpus, world.dictionary(), settings=world.SETTINGS | {"network": network}, subjects=["s1"])
    assert model._model.companion
    return model


@pytest.mark.parametrize("kind", ["gmm", "paired"])
def test_copies_find_an_activity_whose_units_have_drifted(kind, study, paired):
    model, corpus = paired if kind == "paired" else study.gmm, takes(drifted(0.56), "d1", 60, STUMBLE)
    grown = model.grow(MORE)
    assert accuracy(grown, corpus) > accuracy(as_they_are(model), corpus) + 0.1
    assert accuracy(grown, study.corpus.select(["s4"])) == 1


@pytest.mark.parametrize("kind", ["gmm", "paired"])
def test_examples_teach_an_activity_of_trained_units(kind, study, paired, monkeypatch, tmp_path):
    monkeypatch.setattr(grow_network, "STEPS", 100)
    model, generator = paired if kind == "paired" else study.gmm, world.World()
    for unit, rival in zip(STUMBLE, JUMP, strict=True):
        generator.means[unit] = generator.means[rival] + np.array([0.6, 0.6, -0.6, -0.6])
    corpus, guessed = takes(generator, "d2", 20, STUMBLE), model.grow(MORE)
    guessed.save(tmp_path / "m")
    taught = Recognizer.load(tmp_path / "m").grow(MORE, takes(generator, "d3", 5, STUMBLE))
    assert accuracy(guessed, corpus) < 0.6 and accuracy(taught, corpus) > 0.9
    assert accuracy(taught, study.corpus.select(["s4"])) == 1
    assert (guessed.describe()["unrecorded"], taught.describe()["unrecorded"]) == (["stumble"], [])
    for dictionary in (MORE, taught.dictionary):  # growing again keeps what was learned
        np.testing.assert_array_equal(taught.grow(dictionary)._model.gmm.means, taught._model.gmm.means)


def test_a_boost_takes_nothing_from_an_activity_that_it_extends(study):
    grown = study.nn.grow(world.dictionary(crouch={"units": ["stand", JUMP[0]]}))
    assert accuracy(grown, study.corpus.select(["s4"])) == 1


def test_only_recorded_activities_make_a_unit_trusted(study, cli, tmp_path, caplog):
    dictionary = world.dictionary(tap={"units": WALK[:1]}, lean={"units": [WALK[1], "stand", WALK[0]]})
    corpus = takes(study.world, "t1", 6, WALK[:1], "tap", world.ACTIVITIES)
    model = train(corpus, dictionary, emission="gmm", settings=world.SETTINGS)
    assert model.describe()["trusted_units"] == WALK[:1] and "lean" in caplog.text
    body = [slot.unit for slot in model.grow(dictionary).dictionary.forms[-1].body]
    assert body == ["walk_in_lean-MSt-F", "stand_in_lean", WALK[0]]
    model.save(tmp_path / "m")
    rows = cli("dictionary", "show", tmp_path / "m").out.splitlines()
    assert [row.split()[0] for row in rows if " yes " in row] == WALK[:1]


def test_copies_keep_the_cycle_its_events_and_its_variants(study):
    variants = {"a b": {"cycle": WALK[::-1], "events": {"go": WALK[2]}}, "a-b": {"units": [JUMP[0], JUMP[0], WALK[0]]}}
    grown = study.gmm.grow(world.dictionary(new={"variants": variants}))
    back, twice = grown.dictionary.forms[-2:]
    assert back.events == (("go", back.body[2].unit),) and len(twice.body) == 3 and twice.body[2] != back.body[-1]
    corpus = takes(study.world, "t2", 1, WALK[::-1] * 4, "new")
    assert len(grown.decode(corpus, isolated=True).tier("cycle")) == 4


def test_examples_that_teach_nothing_are_not_ignored_in_silence(study, caplog):
    study.gmm.grow(MORE, study.world.corpus(["t3"], 1, ["jump"]))
    assert any(record.levelname == "WARNING" and "jump" in record.message for record in caplog.records)


@pytest.mark.parametrize(
    ("units", "entry"),
    [
        (STUMBLE, {"units": STUMBLE}),
        ([JUMP[0], WALK[0], JUMP[0]], {"units": [JUMP[0], WALK[0], JUMP[0]]}),
        (["stand", *STUMBLE * 4], {"before": ["stand"], "cycle": STUMBLE}),
        ([*STUMBLE * 3, STUMBLE[0], "stand"], {"cycle": STUMBLE, "exit": "anywhere", "after": ["stand"]}),
    ],
)
def test_an_example_is_spelt_in_the_units_that_made_it(units, entry, study):
    example = takes(study.world, "t4", 1, units)
    for given in (example, example.unlabelled()):
        assert study.nn.spell(given, "stumble").to_dict()["activities"]["stumble"] == entry


def test_what_cannot_be_spelt_is_refused(study):
    two = takes(study.world, "t5", 2, STUMBLE)
    name = two.segments[0].recording
    ordered = Corpus([two.recordings[name]], [Segment(name, None, None, label) for label in ("new", "walk")])
    cases = (two, "walk", "already"), (two, "stumbel", "stumble"), (two.unlabelled(), "x", "single")
    for example, label, words in (*cases, (ordered, "new", "times")):
        with pytest.raises(InputError, match=words):
            study.gmm.spell(example, label)


def test_the_measure_takes_every_activity_that_can_be_spelt():
    spins = [f"curve-right-spin-{foot}first" for foot in "LR"]
    expected = ["stand", "sit", *spins, "v-cut-left-Rfirst", "v-cut-right-Rfirst"]
    assert composition.composable(Dictionary.load("csl")) == expected
    fold = {
        "a": {"ungrown": [0, 0, 10, 100, 100], "shared_0": [8, 4, 10, 96, 100]},
        "b": {"ungrown": [0, 0, 5, 90, 100], "shared_0": [2, 0, 5, 90, 100]},
    }
    figures = composition.summarise([fold, fold])
    assert (figures["shared_0"], figures["breakdown"]["a"]["shared_0"]) == ("60.0 (-2.0)", "80.0 (-4.0)")


def test_the_guide_runs(study, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(grow_network, "STEPS", 50)
    page = "new-activity.md"
    study.nn.save("base.model")
    (tmp_path / "activities.yaml").write_text((study.folder / "world.yaml").read_text())
    (tmp_path / "more.yaml").write_text(*manual.blocks(page, "yaml"))
    examples = takes(study.world, "t6", 3, STUMBLE).save("examples")
    wearer = takes(study.world, "t7", 3, STUMBLE, others=world.ACTIVITIES).save("new-wearer")
    samples = next(iter(examples.recordings.values())).load().samples
    table = np.column_stack([np.arange(len(samples)) / world.RATE_HZ, samples])
    np.savetxt("stumble.csv", table, "%.3f", ",", header="time_s,a,b,c,d", comments="")
    printed = manual.run(page, cli)
    assert all(block in printed for block in manual.blocks(page, "text"))
    assert Dictionary.load("spelt.yaml").forms == Dictionary.load("more.yaml").forms
    decoded = (tmp_path / "decoded.csv").read_text()
    assert ",stumble," in decoded and "_in_stumble" not in decoded
    assert accuracy(Recognizer.load("taught.model"), wearer) == 1
    exec("".join(manual.blocks(page, "python")), {})
