import re
from itertools import product

import numpy as np
import pytest

from motionunits import Dictionary, InputError
from motionunits.graphs.compiler import Compiler
from motionunits.graphs.inventory import Inventory
from motionunits.graphs.settings import DecodingSettings
from motionunits.hmm.search import viterbi

SHAPES = [
    ({"units": ["a", "b", "c"]}, {}, "a+b+c+"),
    ({"units": ["a", "(b)", "c"]}, {}, "a+b*c+"),
    ({"units": ["a", "b"]}, {"units": {"a": {"min_duration_s": 3}}}, "aaa+b+"),
    ({"units": ["a", "b"]}, {"states": 2}, "aa+bb+"),
    ({"cycle": ["a", "b"]}, {}, "(a+b+)+"),
    ({"cycle": ["a", "b"], "repeat": 2}, {}, "(a+b+){2}"),
    ({"cycle": ["a", "b"], "repeat": [1, 2]}, {}, "(a+b+){1,2}"),
    ({"cycle": ["a", "b"], "repeat": [2, "any"]}, {}, "(a+b+){2,}"),
    ({"cycle": ["a", "(c)", "b"]}, {}, "(a+c*b+)+"),
    ({"cycle": ["a", "b"], "before": ["c"], "after": ["(c)"]}, {}, "c+(a+b+)+c*"),
    ({"cycle": ["a", "b", "c"], "entry": "anywhere"}, {}, "(a+b+|b*)c+(a+b+c+)*"),
    ({"cycle": ["a", "b", "c"], "exit": "anywhere"}, {}, "(a+b+c+)*a+(b+c*)?"),
    ({"variants": {"x": {"units": ["a", "b"]}, "y": {"units": ["c"]}}}, {}, "a+b+|c+"),
]


def compiler_of(activities, **more):
    return Compiler(Inventory(Dictionary.from_dict({"activities": activities, **more})), hop_s=1)


def accepts(compiler, graph, text):
    units = np.array(compiler.inventory.units)[compiler.inventory.unit_of_state]
    scores = np.where(np.array(list(text))[:, None] == units, 0, -1e6)
    return len(text) >= graph.shortest and viterbi(graph, scores)[1] > -1e5


def texts():
    return ("".join(letters) for length in range(1, 7) for letters in product("abc", repeat=length))


@pytest.mark.parametrize(("shape", "more", "pattern"), SHAPES, ids=[shape[2] for shape in SHAPES])
def test_a_graph_accepts_what_its_regular_expression_does(shape, more, pattern):
    compiler = compiler_of({"it": shape}, **more)
    stay = np.random.default_rng(0).uniform(0.1, 0.9, compiler.inventory.size)
    graph = (
        compiler.sequence(compiler.transcript([compiler.inventory.dictionary.resolve("it")])).with_durations(stay).graph
    )
    assert [t for t in texts() if accepts(compiler, graph, t)] == [t for t in texts() if re.fullmatch(pattern, t)]
    np.testing.assert_allclose(np.bincount(graph.source, np.exp(graph.weight))[: graph.states], 1)
    assert np.exp(graph.start).sum() == pytest.approx(1)


def test_the_filler_may_come_between_the_steps_of_a_transcript():
    compiler = compiler_of({"x": {"units": ["a"]}, "y": {"units": ["b"]}}, filler="c")
    graph = compiler.sequence(compiler.transcript([(0,), (1,)])).graph
    assert all(accepts(compiler, graph, t) == bool(re.fullmatch("c*a+c*b+c*", t)) for t in texts())


def test_the_loop_keeps_its_grammar_across_the_filler_and_its_minimum_durations():
    compiler = compiler_of({"x": {"units": ["a"], "min_duration_s": 2}, "y": {"units": ["b"]}}, filler="c")
    bigram = np.array([[1, 0], [0, 1], [0, 0]])  # x first, then y, then nothing
    graph = compiler.loop([0, 1], bigram, np.full(3, 0.5), DecodingSettings()).graph
    assert all(accepts(compiler, graph, t) == bool(re.fullmatch("c*(a|aa+c*b*c*)?", t)) for t in texts())


def test_a_huge_graph_is_refused():
    with pytest.raises(InputError, match="over the limit"):
        compiler_of({"x": {"cycle": ["a", "b", "c"] * 2, "repeat": 1000}}, states=100)
