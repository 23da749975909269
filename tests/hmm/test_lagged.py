"""The fixed-lag search, against a dense one that keeps whole paths."""

import numpy as np
import pytest

from motionunits.hmm.graph import Graph
from motionunits.hmm.lagged import LaggedSearch, joined

GROUPS = np.array([0, 0, 1, 1, 2])
STATES = len(GROUPS)


def by_whole_paths(moves, scores, lag, margins, retention):
    weights, paths, leaders, final = scores[0].astype(float), [[state] for state in range(STATES)], [], []
    for t, row in enumerate(scores):
        if t:
            ways = retention * (weights - weights.max())[:, None] + moves
            weights = ways.max(axis=0) + row
            paths = [[*paths[origin], state] for state, origin in enumerate(ways.argmax(axis=0))]
        held = GROUPS[leaders[-1]] if leaders else -1
        leaders.append(int(np.argmax(weights + margins[held] * (held == GROUPS))))
        final += [paths[leaders[-1]][t - lag]] if t >= lag else []
    return leaders, final + paths[leaders[-1]][len(final) :]


@pytest.mark.parametrize("lag", [0, 1, 6, 500])
@pytest.mark.parametrize(("margin", "retention"), [(0, 1), (2, 1), (0, 0.5), (1, 0.7)])
def test_any_chunking_decides_as_a_search_over_whole_paths(lag, margin, retention, monkeypatch):
    monkeypatch.setattr("motionunits.hmm.lagged._BLOCK_CELLS", 16 * STATES)
    rng, margins = np.random.default_rng(lag), margin * np.array([1, 0.5, 1.5])
    moves, scores = -4 * rng.random((STATES, STATES)), rng.normal(size=(200, STATES)).astype(np.float32)
    arcs = [(a, b, moves[a, b]) for a, b in np.ndindex(STATES, STATES)]
    graph = Graph.from_arcs(range(STATES), arcs, np.zeros(STATES), np.zeros(STATES))
    search = LaggedSearch(graph, np.inf, lag, GROUPS, margins, retention)
    leaders, finals = zip(*map(search.follow, np.split(scores, [1, 2, 5, 90, 91])), strict=True)
    found = np.concatenate(leaders).tolist(), joined(*finals, search.finish()).states.tolist()
    assert found == by_whole_paths(moves, scores, lag, margins, retention)
