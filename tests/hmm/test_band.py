"""The banded search against the exact one."""

import numpy as np
import pytest
import world

from motionunits import Dictionary, train
from motionunits.features.rows import slices_of
from motionunits.graphs.compiler import Compiler
from motionunits.graphs.inventory import Inventory
from motionunits.hmm import band
from motionunits.hmm.long_transcripts import search_long
from motionunits.hmm.search import NoPathError, viterbi

DICTIONARY = Dictionary.from_dict({"filler": "other", "activities": world.ACTIVITIES})


def transcript_and_scores(rng, steps, clarity):
    """Scores that follow a random path through a random transcript, whose second half is far slower."""
    compiler = Compiler(Inventory(DICTIONARY), 0.05)
    forms = rng.integers(4, size=steps)
    compiled = compiler.sequence(compiler.transcript((int(form),) for form in forms))
    chains = [
        compiler.inventory.chain(DICTIONARY.forms[form].body * DICTIONARY.forms[form].repeat[0]) for form in forms
    ]
    true = np.concatenate([chain.repeat(rng.integers(1, 3 if 2 * n < steps else 9)) for n, chain in enumerate(chains)])
    scores = rng.normal(size=(len(true), compiler.inventory.size)).astype(np.float32)
    scores[np.arange(len(true)), true] += clarity
    return compiled.with_durations(np.full(compiler.inventory.size, 0.7)), scores


@pytest.mark.parametrize("clarity", [3, 0.5])
@pytest.mark.parametrize("seed", range(2))
def test_the_path_is_that_of_the_exact_search(seed, clarity):
    compiled, scores = transcript_and_scores(np.random.default_rng(seed), 200, clarity)
    exact = viterbi(compiled.graph, scores)[0]
    from_a_wrong_guide = band.banded_viterbi(compiled.graph, slices_of(scores), np.zeros(len(scores), int), 4)
    for found in (
        search_long(
            compiled.graph,
            compiled.steps,
            slices_of(scores),
            len(scores),
            compiled.steps.states_in(100, compiled.graph),
        ),
        from_a_wrong_guide,
    ):
        assert np.array_equal(found.states, exact.states) and np.array_equal(found.entered, exact.entered)


def test_the_band_stays_narrow_though_the_path_is_far_from_the_diagonal(monkeypatch):
    searches, in_band = [], band._in_band
    monkeypatch.setattr(band, "_in_band", lambda *arguments: searches.append(arguments) or in_band(*arguments))
    compiled, scores = transcript_and_scores(np.random.default_rng(0), 600, 3)
    narrow = compiled.graph.states // 12
    search_long(compiled.graph, compiled.steps, slices_of(scores), len(scores), narrow)
    assert [reach for windows, *_, reach in searches if windows.graph is compiled.graph] == [narrow]


def test_too_few_frames_have_no_path():
    compiled, scores = transcript_and_scores(np.random.default_rng(0), 50, 3)
    with pytest.raises(NoPathError):
        band.banded_viterbi(compiled.graph, slices_of(scores), np.zeros(40, int), 10)


def test_a_long_order_is_aligned_alike_with_and_without_a_band(monkeypatch):
    def aligned(steps):
        monkeypatch.setattr("motionunits.decoding.tiers._BAND", steps)
        return model.with_settings({}).align(session)

    made = world.World()
    model = train(made.sessions(gaps=True), DICTIONARY, emission="gmm", settings=world.SETTINGS)
    session = made.sessions(["long"], takes=1, length=120, timed=False, gaps=True)
    banded, exact = aligned(20), aligned(1000)
    assert [i[:5] for i in banded] == [i[:5] for i in exact]
    np.testing.assert_allclose([i.confidence for i in banded], [i.confidence for i in exact], atol=2e-4)
