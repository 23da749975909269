"""An activity that never stood beside a pause in training, like a swimmer's turn."""

import numpy as np
import pytest

from motionunits import Corpus, Dictionary, Recognizer, train

LEVELS = {None: 0, "swim": 3, "turn": -3}
DICTIONARY = {
    "version": 2,
    "name": "pool",
    "filler": "other",
    "activities": {n: {"units": [n]} for n in ("swim", "turn")},
}


def session(parts, seed=0):
    """Each part is a label, its seconds and its level."""
    edges = np.cumsum([0, *(seconds for _, seconds, _ in parts)]).tolist()
    levels = np.repeat([level for *_, level in parts], [round(20 * seconds) for _, seconds, _ in parts])
    labels = [(start, end, part[0]) for start, end, part in zip(edges, edges[1:], parts, strict=False) if part[0]]
    return np.random.default_rng(seed).normal(levels[:, None], 1), labels


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    samples, labels = session([(label, 2, LEVELS[label]) for label in [None, "swim", "turn", "swim"] * 20 + [None]])
    corpus = Corpus.from_arrays([samples], [labels], rate_hz=20)
    trained = train(corpus, Dictionary.from_dict(DICTIONARY), emission="gmm", settings={"gmm.gaussians": 1})
    trained.save(path := tmp_path_factory.mktemp("pauses") / "m")
    return Recognizer.load(path)


def test_the_pauses_are_counted_and_follow_their_activities_as_a_model_grows(model):
    assert model._model.pauses.tolist() == [[40, 20], [20, 0], [20, 0]]
    reordered = DICTIONARY | {"activities": dict(reversed(DICTIONARY["activities"].items()))}
    assert model.grow(Dictionary.from_dict(reordered))._model.pauses.tolist() == [[20, 40], [0, 20], [0, 20]]
    assert model._model.settings.decoding.pause_scale > 0


@pytest.mark.parametrize(
    ("order", "is_beside_a_pause"),
    [(["swim", "turn", None], True), ([None, "turn", "swim"], True), (["swim", "turn", "swim"], False)],
)
def test_a_turn_needs_more_evidence_beside_a_pause_and_only_there(order, is_beside_a_pause, model):
    samples, _ = session([(label, 1 if label == "turn" else 3, LEVELS[label]) for label in order], seed=1)
    corpus = Corpus.from_arrays([samples], [[]], rate_hz=20)

    def heard(scale, penalty):
        weights = {"pause_scale": scale, "insertion_penalty": penalty, "bigram_scale": 0, "filler_penalty": 0}
        found = model.with_settings({"decoding": weights}).decode(corpus, isolated=False)
        return [bout.label for bout in found.tier("activity")]

    def most_penalty(scale):
        return max(penalty for penalty in range(0, 100, 5) if "turn" in heard(scale, penalty))

    assert (most_penalty(100) < 0.7 * most_penalty(0)) == is_beside_a_pause
    assert heard(100, 10) == [label for label in order if label]  # no bout is invented to avoid the pause
