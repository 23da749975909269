"""Training on a long transcript in parts, against training on it whole."""

import numpy as np
import pytest

from motionunits import Dictionary
from motionunits.emissions import gmm_training
from motionunits.emissions.gmm_training import GmmTrainer, Piece
from motionunits.emissions.settings import GmmSettings
from motionunits.graphs.compiler import Compiler
from motionunits.graphs.inventory import Inventory
from motionunits.hmm import kernels

ACTIVITIES = {"rest": {"units": ["a"]}, "jump": {"units": ["b", "c"]}, "walk": {"cycle": ["d", "e"]}}
COMPILER = Compiler(Inventory(Dictionary.from_dict({"filler": "f", "activities": ACTIVITIES})), 0.05)


@pytest.fixture(autouse=True)
def every_piece_is_long(monkeypatch):
    monkeypatch.setattr(gmm_training, "_MOST_CELLS", 0)
    monkeypatch.setattr(gmm_training, "_PART_FRAMES", 200)


def session(steps, method, in_parts=True, slowing=3):
    """A trainer, and the model of the true states. Each state emits its own number, and the second half is slow."""
    rng, forms = np.random.default_rng(0), COMPILER.inventory.dictionary.forms
    order = rng.integers(3, size=steps).tolist()
    chains = [np.tile(COMPILER.inventory.chain(forms[n].body), 3 if forms[n].cyclic else 1) for n in order]
    true = np.concatenate(
        [chain.repeat(rng.integers(2, 5) * slowing ** (2 * n // steps)) for n, chain in enumerate(chains)]
    )
    values = (true[:, None] + rng.normal(0, 0.6, (len(true), 2))).astype(np.float32)
    compiled = COMPILER.sequence(COMPILER.transcript((n,) for n in order))
    piece = Piece(0, len(true), compiled.graph, steps=compiled.steps if in_parts else None)
    trainer = GmmTrainer(values, [piece], GmmSettings(gaussians=1, method=method))
    return trainer, trainer.start(COMPILER.inventory.size, [true])


@pytest.mark.parametrize("method", ["viterbi", "baum-welch"])
def test_the_path_and_the_counts_are_those_of_the_whole(method):
    (parts, model), (whole, _) = session(150, method), session(150, method, in_parts=False)
    assert np.array_equal(parts.paths(*model)[0].states, whole.paths(*model)[0].states)
    found, wanted = parts.count(*model), whole.count(*model)
    np.testing.assert_allclose(found.occupancy, wanted.occupancy, atol=2 * (method == "baum-welch"))
    np.testing.assert_allclose(found.stay, wanted.stay, atol=0.015)


def test_four_times_the_recording_takes_about_four_times_the_cells(monkeypatch):
    def counting(name, position):
        search = getattr(kernels, name)

        def counted(*arguments):
            cells[-1] += len(arguments[0]) * len(arguments[position])
            return search(*arguments)

        monkeypatch.setattr("motionunits.hmm.band.kernels." + name, counted)

    cells = []
    monkeypatch.setattr("motionunits.hmm.long_transcripts._COARSE_BAND", 64)
    counting("viterbi_advance", 5)
    counting("forward_backward", 6)
    for steps in (100, 400):
        cells.append(0)
        trainer, model = session(steps, "baum-welch", slowing=1)
        trainer.count(*model)
    assert cells[1] < 5.5 * cells[0]
