"""The compiled parts of Gaussian mixtures."""

import numpy as np

from motionunits.compiled import kernel
from motionunits.emissions.gmm_product import TILE_FRAMES, TILE_GAUSSIANS, aligned_zeros, multiply_tile
from motionunits.exponentials import exp, log

_FAST = {"contract", "reassoc", "nsz", "arcp", "nnan", "ninf"}
_f = np.float32
BLOCK = 256  # frames whose densities stay in the processor's cache; a whole number of tiles


@kernel(fastmath=_FAST)
def expand(frames: np.ndarray, out: np.ndarray) -> None:
    """Write [x, x², 1] for each frame: a diagonal Gaussian's log-density is linear in that."""
    width = frames.shape[1]
    for t in range(len(frames)):
        row, into = frames[t], out[t]
        for d in range(width):
            into[d] = row[d]
        squares = into[width:]
        for d in range(width):
            squares[d] = row[d] * row[d]
        into[2 * width] = 1.0


@kernel(fastmath=_FAST, error_model="numpy")
def log_sum_exp(densities: np.ndarray, first: np.ndarray, out: np.ndarray) -> None:
    """Sum each mixture's rows of ``densities`` (Gaussians by frames) into its column of ``out``."""
    frames = len(out)
    top, total = np.empty(frames, np.float32), np.empty(frames, np.float32)
    for state in range(len(first) - 1):
        row = densities[first[state]]
        for t in range(frames):
            top[t] = row[t]
            total[t] = 0.0
        if first[state + 1] - first[state] > 1:
            for gaussian in range(first[state] + 1, first[state + 1]):
                row = densities[gaussian]
                for t in range(frames):
                    top[t] = max(top[t], row[t])
            for gaussian in range(first[state], first[state + 1]):
                row = densities[gaussian]
                for t in range(frames):
                    total[t] += exp(row[t] - top[t])
            for t in range(frames):
                top[t] += log(total[t])
        for t in range(frames):
            out[t, state] = top[t]


@kernel(fastmath=_FAST)
def score(frames: np.ndarray, projection: np.ndarray, first: np.ndarray, out: np.ndarray) -> None:
    """Write each mixture's log-density at each frame. There must be at least ``TILE_GAUSSIANS`` Gaussians."""
    gaussians, width = len(projection), frames.shape[1]
    expanded = aligned_zeros(2 * width + 1, TILE_FRAMES)
    densities = aligned_zeros(gaussians, BLOCK + 16)  # rows a power of two apart would evict one another
    expanded[2 * width] = 1.0
    each = np.arange(gaussians).reshape(gaussians, 1)
    for start in range(0, len(frames), BLOCK):
        block = frames[start : start + BLOCK]
        for at in range(0, len(block), TILE_FRAMES):
            tile = block[at : at + TILE_FRAMES]
            for t in range(len(tile)):
                for d in range(width):
                    expanded[d, t] = tile[t, d]
                    expanded[width + d, t] = tile[t, d] * tile[t, d]
            for gaussian in range(0, gaussians, TILE_GAUSSIANS):  # the last tile overlaps the one before
                row = min(gaussian, gaussians - TILE_GAUSSIANS)
                multiply_tile(projection, each, row, expanded, densities, row, at)
        log_sum_exp(densities, first, out[start : start + BLOCK])


@kernel(fastmath=_FAST, error_model="numpy")
def accumulate(
    frames: np.ndarray,
    rows: np.ndarray,
    states: np.ndarray,
    weights: np.ndarray,
    projection: np.ndarray,
    first: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add [x, x², 1] of each listed frame to the Gaussians of its state, shared out by responsibility."""
    size = projection.shape[1]
    expanded, share = np.empty((1, size), np.float32), np.empty(len(projection), np.float32)
    x = expanded[0]
    for i in range(len(rows)):
        expand(frames[rows[i] : rows[i] + 1], expanded)
        low, high = first[states[i]], first[states[i] + 1]
        top = _f(-3e38)
        for gaussian in range(low, high):
            coefficients, density = projection[gaussian], _f(0.0)
            for d in range(size):
                density += coefficients[d] * x[d]
            share[gaussian] = density
            top = max(top, density)
        total = _f(0.0)
        for gaussian in range(low, high):
            share[gaussian] = exp(share[gaussian] - top)
            total += share[gaussian]
        for gaussian in range(low, high):
            weight, into = np.float64(weights[i] * share[gaussian] / total), sums[gaussian]
            if weight > 1e-7:
                for d in range(size):
                    into[d] += weight * x[d]
