"""A large vocabulary gives what the search of its whole graph gives, with an arc for each pair of activities."""

import math
from dataclasses import replace

import letters
import numpy as np
import pytest

from motionunits import Corpus, Dictionary, Recognizer, train
from motionunits.decoding.confidence import bout_evidence
from motionunits.decoding.examples import Example
from motionunits.dictionary.spelling import spelt
from motionunits.features.rows import slices_of
from motionunits.graphs.compiler import Compiler, Step
from motionunits.graphs.inventory import Inventory
from motionunits.graphs.settings import DecodingSettings
from motionunits.graphs.successions import loop_beam
from motionunits.hmm.search import NoPathError, posteriors, viterbi
from motionunits.hmm.shortlist import MARGIN

UNSURE = {"decoding.acoustic_scale": 0.01, "decoding.insertion_penalty": 1}


@pytest.fixture(scope="module")
def model():
    settings = {"states": letters.STROKES, "gmm.gaussians": 1, "search": False}
    return train(letters.corpus(letters.WORDS[::3]), spelt(letters.WORDS, "words"), emission="gmm", settings=settings)


def unshared(monkeypatch):
    for module in ("compiler", "successions"):
        monkeypatch.setattr(f"motionunits.graphs.{module}.FEW", 10**6)


def untidy_compiler():
    """Words, and among them optional units, variants, cycles, least durations and a filler."""
    activities = {word: {"units": list(word)} for word in letters.WORDS} | {
        "optional": {"units": ["(A)", "B", "(C)"]},
        "cycle": {"cycle": ["A", "E"], "entry": "anywhere", "exit": "anywhere"},
        "variants": {"variants": {"x": {"units": list("ABCD")}, "y": {"cycle": ["D", "B"], "repeat": 2}}},
        "lasting": {"units": list("EDCB"), "min_duration_s": 0.6},
    }
    data = {"activities": activities, "states": 2, "filler": "rest", "units": {"C": {"min_duration_s": 0.2}}}
    return Compiler(Inventory(Dictionary.from_dict(data)), 0.05)


def graphs(compiler):
    rng, count = np.random.default_rng(0), len(compiler.inventory.activities) - 1
    forms, stay = tuple(range(compiler.inventory.filler_form)), rng.uniform(0.3, 0.8, compiler.inventory.size)
    odds = 0.1 + rng.poisson(0.02, (count + 1, count))
    odds[5, 20:] = 0
    loop = compiler.loop(forms, odds / odds.sum(axis=1)[:, None], stay, DecodingSettings(insertion_penalty=1))
    one, two = (compiler.sequence(compiler.transcript([forms] * n)).with_durations(stay) for n in (1, 2))
    return {"loop": loop, "one": one, "two": two}


@pytest.mark.parametrize("kind", ["loop", "one", "two"])
@pytest.mark.parametrize("spread", [1, 10, 100])
def test_the_shortlist_has_the_best_path_and_all_the_posterior(kind, spread):
    compiled, rng = graphs(untidy_compiler())[kind], np.random.default_rng(spread)
    for frames in (5, 17, 60):
        scores = rng.normal(0, spread, (frames, 11))
        part, (path, total) = compiled.shortlister.part(scores), viterbi(compiled.graph, scores)
        within, found = viterbi(part.graph, scores)
        assert found == total
        np.testing.assert_array_equal(part.nodes[within.states], path.states)
        whole = posteriors(compiled.graph, scores).states[:, part.nodes[: part.graph.states]]
        np.testing.assert_allclose(posteriors(part.graph, scores).states, whole, atol=1e-6)


def test_the_shortlist_has_every_word_within_the_margin_and_no_other():
    compiler = untidy_compiler()
    compiled, scores = graphs(compiler)["one"], np.random.default_rng(0).normal(0, 8, (16, 11))
    starts = (np.where(compiled.form == form, compiled.graph.start, -np.inf) for form in np.unique(compiled.form))
    totals = np.array([viterbi(replace(compiled.graph, start=start), scores)[1] for start in starts])
    part = compiled.shortlister.part(scores)
    listed = set(compiled.form[part.nodes[: part.graph.states]])
    assert listed == set(np.flatnonzero(totals >= totals.max() - MARGIN)) and 1 < len(listed) < 100


def test_too_few_frames_for_any_word(model):
    with pytest.raises(NoPathError):
        model._model.graph_of((Step(model._model.decodable),)).shortlister.part(np.zeros((5, 26)))


def test_shared_successions_weigh_every_path_as_an_arc_for_each_pair_does(monkeypatch):
    shared, scores = graphs(untidy_compiler())["loop"].graph, np.random.default_rng(0).normal(0, 2, (50, 11))
    unshared(monkeypatch)
    paired = graphs(untidy_compiler())["loop"].graph
    assert len(shared.source) < len(paired.source) / 3
    assert viterbi(shared, scores)[1] == pytest.approx(viterbi(paired, scores)[1], abs=1e-9)
    ours, theirs = posteriors(shared, scores), posteriors(paired, scores)
    assert ours.log_likelihood == pytest.approx(theirs.log_likelihood, abs=1e-6)
    np.testing.assert_allclose(ours.states, theirs.states, atol=1e-6)


@pytest.mark.parametrize("changes", [{}, UNSURE], ids=["sure", "unsure"])
@pytest.mark.parametrize("isolated", [True, False])
def test_every_tier_and_confidence_is_that_of_the_whole_graph(model, monkeypatch, isolated, changes):
    """The last recording takes several windows, and is no word of the vocabulary."""
    rng = np.random.default_rng(1)
    corpus = letters.corpus([*letters.WORDS[1::15], "".join(rng.choice(list(letters.STROKES), 150))]).unlabelled()
    sharing = model.with_settings(changes)
    shared = list(sharing.decode(corpus, isolated=isolated))
    assert sharing._model.graph_of((Step(sharing._model.decodable),) * isolated).shortlister
    unshared(monkeypatch)
    whole = list(model.with_settings(changes).decode(corpus, isolated=isolated))
    assert [interval[:5] for interval in shared] == [interval[:5] for interval in whole]
    np.testing.assert_allclose([i.confidence for i in shared], [i.confidence for i in whole], atol=1.1e-4)
    assert not changes or min(interval.confidence for interval in whole) < 0.9


def test_the_evidence_for_a_bout_is_that_of_each_words_own_states(model):
    inventory, scores = model._model.inventory, np.random.default_rng(0).normal(0, 4, (30, 26)).astype(np.float32)
    bout = model.decode(letters.corpus(["ABC"]), isolated=True).tier("activity")[0]._replace(end_s=1.5)
    best = np.array([scores[:, inventory.chain(form.slots)].max(axis=1) for form in inventory.dictionary.forms])
    behind, word = np.maximum(best - best.max(axis=0), -10), inventory.activities.index(bout.label)
    support, means = (np.exp(behind[word]) / np.exp(behind).sum(axis=0)).mean(), behind.mean(axis=1)
    wanted = np.log((support + 0.01) / (1.01 - support)), np.arcsinh(means[word] - np.delete(means, word).max()), 0
    found = bout_evidence(model._model, Example("r", 0, 0, 30, 0, 1.5, ""), [bout], slices_of(scores), {})
    np.testing.assert_allclose(found[0], wanted, atol=1e-5)


def test_a_wrong_label_is_found_among_many_words(model):
    rng = np.random.default_rng(0)
    clips = [letters.written(word, rng) for word in ("ABC", "DAB")]
    aligned = model.align(Corpus.from_arrays(clips, ["ABC", "DBB"], rate_hz=letters.RATE_HZ))
    assert [(row["label"], row["better"]) for row in aligned.diagnostics["suspects"]] == [("DBB", "DAB")]


def test_a_stored_model_grows_to_thousands_of_words_with_its_states(model, tmp_path):
    model.save(tmp_path / "model")
    words = ["".join(word) for word in np.random.default_rng(0).choice(list(letters.STROKES), (1300, 6))]
    grown = Recognizer.load(tmp_path / "model").grow(spelt(words, "many"))
    assert len(grown.dictionary.activities) > 1000
    assert [bout.label for bout in grown.decode(letters.corpus(words[:3])).tier("activity")] == words[:3]
    assert len(grown._model.loop.graph.source) < 3 * grown._model.loop.graph.states


@pytest.mark.parametrize(
    ("allowed", "changes"),
    [
        (np.ones((3, 3)), 1),
        (np.roll(np.eye(4), 1, axis=1), 3),
        (np.eye(3, k=1), math.inf),
        (np.vstack([np.eye(4, k=1)[:3], np.ones(4)]), 3),
        (np.vstack([np.eye(4)[[3, 3, 3]], np.ones(4)]), 2),
    ],
)
def test_the_beam_grows_with_the_changes_between_any_two_activities(allowed, changes):
    assert loop_beam(allowed) == changes * loop_beam(np.ones((1, 1)))
