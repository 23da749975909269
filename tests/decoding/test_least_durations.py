"""Long least durations: the searches that save memory against the plain ones, and what is refused."""

import re
import tracemalloc

import numpy as np
import pytest
import world

from motionunits import Dictionary, InputError
from motionunits.graphs.compiler import Compiler
from motionunits.graphs.inventory import Inventory
from motionunits.graphs.settings import DecodingSettings
from motionunits.hmm import label_posteriors
from motionunits.hmm.band import checkpointed_viterbi
from motionunits.hmm.search import posteriors, viterbi


def loop(hop_s=0.05, walk_s=0, **settings):
    activities = {"rest": {"units": ["a"]}, "walk": {"cycle": ["b", "c"], "min_duration_s": walk_s}}
    compiler = Compiler(Inventory(Dictionary.from_dict({"filler": "f", "activities": activities})), hop_s)
    return compiler.loop([0, 1], np.ones((3, 2)) / 2, np.full(4, 0.7), DecodingSettings(**settings))


@pytest.mark.parametrize("frames", [1, 30, 400, 401])
def test_the_path_and_its_posteriors_are_the_same_from_checkpoints(frames, monkeypatch):
    monkeypatch.setattr(label_posteriors, "_MOST_CELLS", 0)
    graph = loop(min_duration_s=2, insertion_penalty=0, filler_penalty=0).graph
    scores = np.random.default_rng(frames).normal(size=(frames, 4)).astype(np.float32)
    path, exact = checkpointed_viterbi(graph, lambda low, high: scores[low:high], frames), viterbi(graph, scores)[0]
    assert np.array_equal(path.states, exact.states) and np.array_equal(path.entered, exact.entered)
    labels = graph.emission[None]
    (found,) = label_posteriors.label_posteriors(graph, scores, path.states, labels, labels[:, path.states])
    wanted = np.sum(posteriors(graph, scores).states, axis=1, where=labels == labels[0, path.states, None])
    np.testing.assert_allclose(found, wanted, atol=1e-5)


def test_a_path_that_is_far_ahead_and_cannot_end_leaves_the_best_one_certain(monkeypatch):
    monkeypatch.setattr(label_posteriors, "_MOST_CELLS", 0)
    graph = loop(min_duration_s=5, filler=False).graph
    scores = np.full((100, 4), -1000, np.float32)
    scores[:40, 1], scores[:40, 0], scores[40:, 0] = 0, -30, 0  # too short a walk, and then rest
    best, labels = viterbi(graph, scores)[0].states, graph.emission[None]
    assert not labels[0, best].any()
    np.testing.assert_allclose(label_posteriors.label_posteriors(graph, scores, best, labels, labels[:, best]), 1)


def test_decoding_keeps_far_less_than_a_number_for_each_frame_and_state(study):
    session = study.world.sessions(["p"], takes=1, length=60)
    study.gmm.with_settings({"decoding.min_duration_s": 0.1}).decode(session)  # compiles the kernels
    model = study.gmm.with_settings({"decoding.min_duration_s": 2000 / world.RATE_HZ})
    nodes = model._model.loop.graph.nodes
    tracemalloc.start()
    try:
        bouts = model.decode(session).tier("activity")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(bouts) > 1 and all(b.end_s - b.start_s > 1999 / world.RATE_HZ for b in bouts[:-1])
    assert nodes > 15_000 and peak < 100e6


@pytest.mark.parametrize(
    ("name", "place"), [("min_duration_s", "settings decoding.min_duration_s"), ("walk_s", "min_duration_s of walk")]
)
def test_a_duration_that_is_refused_is_named_with_the_longest_that_works(name, place, monkeypatch):
    monkeypatch.setattr("motionunits.graphs.compiler.MAX_STATES", 1000)
    with pytest.raises(InputError) as refusal:
        loop(**{name: 120})
    (problem,) = refusal.value.problems
    assert place in problem.place and "120 s" in problem.cause
    longest_s = float(re.search(r"([\d.]+) s", problem.remedy)[1])
    assert loop(**{name: longest_s}).graph.states <= 1000
    with pytest.raises(InputError):
        loop(**{name: longest_s + 0.05})
