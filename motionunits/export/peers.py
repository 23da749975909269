"""A graph and its mixtures as the dense HMMs of hmmlearn and pomegranate.

Neither scales its emissions. The best path under ``scale * emissions + weights`` is also the best under
``emissions + weights / scale``, so the acoustic scale goes into the transitions, exactly.
"""

from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from motionunits.emissions.gmm import Gmm
from motionunits.errors import InputError
from motionunits.hmm.graph import Graph

MOST_STATES = 5000  # the transitions alone then take 200 MB
_FAR = 1e6  # from any frame, in standard deviations
_SMALLEST_LOG = np.log(np.finfo(np.float64).tiny)


def library(name: str) -> ModuleType:
    """A module of the ``export`` extra."""
    try:
        return import_module(name)
    except ImportError as error:
        cause = f"{name.partition('.')[0]} cannot be imported ({error})"
        raise InputError("export", cause, "In your clone of motionunits, run: pip install '.[export]'") from None


def widened(gmm: Gmm, width: int) -> Gmm:
    """Mixtures for frames of ``width`` columns. Each new one is standard normal in all states, so it moves no path."""
    more = (0, 0), (0, width - gmm.means.shape[1])
    return replace(gmm, means=np.pad(gmm.means, more), variances=np.pad(gmm.variances, more, constant_values=1))


def folded_arcs(graph: Graph) -> list[tuple[int, int, float]]:
    """(source, destination, weight) of the best way from each state to each, through any junctions."""
    into: list[dict[int, float]] = [{} for _ in range(graph.nodes)]
    for node in (*range(graph.states, graph.nodes), *range(graph.states)):
        arcs = slice(graph.first_arc[node], graph.first_arc[node + 1])
        for source, weight in zip(graph.source[arcs].tolist(), graph.weight[arcs].tolist(), strict=True):
            for state, before in into[source].items() if source >= graph.states else [(source, 0.0)]:
                if before + weight > into[node].get(state, -np.inf):
                    into[node][state] = before + weight
    return [(source, state, weight) for state in range(graph.states) for source, weight in into[state].items()]


def _dense(graph: Graph) -> np.ndarray:
    if graph.states > MOST_STATES:
        cause = f"the graph has {graph.states:,} states, and a dense model is of no use beyond {MOST_STATES:,}"
        raise InputError("export", cause, "Lower 'repeat' or 'min_duration_s'.")
    weights = np.full((graph.states, graph.states), -np.inf)
    for source, state, weight in folded_arcs(graph):
        weights[source, state] = weight
    return weights


def _probabilities(weights: np.ndarray) -> np.ndarray:
    """Rows that sum to at most 1. One factor serves all rows, so paths of equal length keep their order."""
    weights = weights - np.logaddexp.reduce(weights, axis=-1).max()
    if (weights[np.isfinite(weights)] < _SMALLEST_LOG).any():
        cause = "some transitions are too unlikely to be written as probabilities"
        raise InputError("export", cause, "Raise decoding.acoustic_scale, or lower the decoding penalties.")
    return np.exp(weights)


def _padded(gmm: Gmm) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Weights, means and variances by state. A small mixture repeats its Gaussians, which share their weight."""
    sizes = np.diff(gmm.first)
    rows = gmm.first[:-1, None] + np.arange(sizes.max()) % sizes[:, None]
    return gmm.weights[rows] / np.bincount(rows.ravel())[rows], gmm.means[rows], gmm.variances[rows]


def hmmlearn_model(graph: Graph, gmm: Gmm, acoustic_scale: float = 1.0) -> Any:
    """A ``GMMHMM`` with the graph's states in order. It may end anywhere: ``graph.final`` is lost.

    hmmlearn wants each row of transitions to sum to 1. If they do not, one more state takes what is left of each.
    Its Gaussians are so far from any frame that no path enters it.
    """
    hmm = library("hmmlearn.hmm")
    start, moves = _probabilities(graph.start / acoustic_scale), _probabilities(_dense(graph) / acoustic_scale)
    weights, means, variances = (array[graph.emission].astype(np.float64) for array in _padded(gmm))
    left = np.maximum(1 - moves.sum(axis=1), 0)
    if left.max() > 1e-9:
        start, moves = np.append(start, 0), np.block([[moves, left[:, None]], [np.zeros(len(moves)), 1]])
        weights = np.concatenate([weights, weights[:1]])
        means = np.concatenate([means, np.full_like(means[:1], _FAR)])
        variances = np.concatenate([variances, np.ones_like(variances[:1])])
    model = hmm.GMMHMM(*weights.shape, covariance_type="diag", init_params="")
    model.startprob_, model.transmat_, model.n_features = start, moves, means.shape[2]
    model.weights_, model.means_, model.covars_ = weights, means, variances
    return model


def pomegranate_model(graph: Graph, gmm: Gmm, acoustic_scale: float = 1.0) -> Any:
    """A ``DenseHMM`` with the graph's states in order, in double precision. Its ``float()`` is quicker."""
    normal, mixture = library("pomegranate.distributions").Normal, library("pomegranate.gmm").GeneralMixtureModel

    def emission(state: int) -> Any:
        chosen = gmm.select(np.array([state]))
        parts = [normal(mean, variance, "diag") for mean, variance in zip(chosen.means, chosen.variances, strict=True)]
        return parts[0] if len(parts) == 1 else mixture(parts, chosen.weights)

    edges, starts = _probabilities(_dense(graph) / acoustic_scale), _probabilities(graph.start / acoustic_scale)
    ends = np.exp((graph.final - graph.final.max()) / acoustic_scale)
    return library("pomegranate.hmm").DenseHMM(list(map(emission, graph.emission)), edges, starts, ends).double()
