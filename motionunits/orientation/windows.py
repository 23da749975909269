"""Short windows of a sensor's vectors, and statistics of them that a cube's turns only permute and negate."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import numpy as np

from motionunits.corpus.corpus import Corpus
from motionunits.features.inputs import InputSpec
from motionunits.features.survey import read_each
from motionunits.signals.sensors import Kind, Vector
from motionunits.signals.turns import MATRICES

Windows = Mapping[str, np.ndarray]  # by recording

PER_VECTOR = 18
MOST_WINDOWS = 256  # of one recording
_WINDOW_S = 1.0
_POINTS_HZ = 16
_FEWEST_POINTS = 4
_STILL = 0.03  # as a share of a vector's size: less movement than this has no shape
LARGEST = 30.0  # times a vector's size
_NEXT, _LAST = [1, 2, 0], [2, 0, 1]


def read_windows(
    corpus: Corpus,
    spec: InputSpec,
    channels: Sequence[str],
    names: Iterable[str] | None = None,
    most: int = MOST_WINDOWS,
) -> Windows:
    signals = read_each(corpus, spec, channels, names)
    return {name: cut_windows(signal.measured, signal.rate_hz, most) for name, signal in signals}


def cut_windows(samples: np.ndarray, rate_hz: float, most: int = MOST_WINDOWS) -> np.ndarray:
    """Windows by points by channels, spread evenly over the samples. A point is the mean of a few samples."""
    step = max(1, round(rate_hz / _POINTS_HZ))
    points = max(_FEWEST_POINTS, round(_WINDOW_S * rate_hz / step))
    length = points * step
    count = min(round(len(samples) / length), most) if len(samples) >= length else 0
    starts = np.arange(count) * (len(samples) - length) // max(1, count - 1)
    rows = samples.take(starts[:, None] + np.arange(length), axis=0).reshape(count, points, step, samples.shape[1])
    return np.full(step, 1 / step, np.float32) @ rows


def as_vectors(
    windows: np.ndarray, channels: Sequence[str], vectors: Sequence[Vector], sizes: np.ndarray
) -> np.ndarray:
    """Windows by vectors by axes by points, measured from each vector's zero and in its size."""
    columns = [[channels.index(channel) for channel in vector.channels] for vector in vectors]
    zeros = np.array([vector.zero for vector in vectors], np.float32)
    with np.errstate(over="ignore"):
        scaled = (windows.transpose(0, 2, 1)[:, columns] - zeros[..., None]) / sizes[:, None, None]
    return np.ascontiguousarray(scaled.clip(-LARGEST, LARGEST), np.float32)


def rotations(axes: np.ndarray) -> np.ndarray:
    """The matrix of a rotation about each row of ``axes``, by its length in radians (Rodrigues' formula)."""
    angles = np.linalg.norm(axes, axis=1)[:, None, None]
    cross = np.cross(np.eye(3), axes[:, None]) / angles
    return (np.eye(3) + np.sin(angles) * cross + (1 - np.cos(angles)) * cross @ cross).astype(np.float32)


def turned(vectors: np.ndarray, kinds: Sequence[Kind], matrices: np.ndarray) -> np.ndarray:
    """``vectors`` under one orthogonal matrix for each window. A mirror also reverses a gyroscope."""
    is_gyroscope = np.array([kind == "gyro" for kind in kinds])
    signs = np.where(is_gyroscope, np.sign(np.linalg.det(matrices))[:, None], 1)
    return (matrices[:, None] @ vectors * signs[..., None, None]).astype(vectors.dtype)


def statistics(vectors: np.ndarray) -> np.ndarray:
    """A row for each window of ``vectors``, which ``as_vectors`` made. Every three columns are one statistic."""
    points = vectors.shape[-1]
    ramp = np.linspace(-1, 1, points, dtype=vectors.dtype)

    def mean_product(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.einsum("...p,...p->...", first, second) / points

    mean = np.einsum("...p->...", vectors) / points
    centred = vectors - mean[..., None]
    deviation = np.sqrt(mean_product(centred, centred) + _STILL**2)
    shape = centred / deviation[..., None]
    following = shape[:, :, _NEXT]
    last = shape[:, :, _LAST]
    log_deviation = np.log(deviation)
    slope = shape @ ramp / points
    skew = mean_product(shape * shape, shape)
    correlation = mean_product(following, last)
    circulation = mean_product(following[..., :-1], last[..., 1:]) - mean_product(following[..., 1:], last[..., :-1])
    parts = (mean, log_deviation, slope, skew, correlation, circulation)
    return np.stack(parts, axis=2).reshape(len(vectors), PER_VECTOR * vectors.shape[1])


@cache
def turn_maps(kinds: tuple[Kind, ...]) -> np.ndarray:
    """For each turn, the signed permutation ``m`` for which the turned statistics are ``m @ statistics``.

    It is read off an arbitrary window, whose statistics all differ in size.
    """
    probe = np.random.default_rng(0).normal(size=(1, len(kinds), 3, 8))
    rows = statistics(turned(probe.repeat(len(MATRICES), axis=0), kinds, MATRICES.astype(np.float64)))
    after, before = rows[:, :, None], rows[0]
    return (np.abs(after - before) < 1e-11).astype(np.float32) - (np.abs(after + before) < 1e-11)
