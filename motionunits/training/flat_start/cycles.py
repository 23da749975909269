"""Finding the repetitions of a cycle when nobody has said how many there are.

Several guesses at each frame's place in the cycle are each refined by a few rounds of Viterbi training on a plain
ring of states, and the likeliest wins. Where the ring begins is arbitrary: anchoring it is the caller's job.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from motionunits.dictionary.dictionary import Dictionary
from motionunits.dictionary.forms import Form
from motionunits.rhythm.autocorrelation import Autocorrelation
from motionunits.rhythm.series import spacing
from motionunits.training.flat_start.realign import SAMPLE_FRAMES, Fit, Realigner, ring, sample

_CLEARLY_MORE = 0.3  # of autocorrelation


def may_be_steps(form: Form, dictionary: Dictionary) -> bool:
    """Whether this is a gait that no rule ties to one leg. From the trunk, its cycle may well be a single step."""
    phases = {dictionary.units[slot.unit].phase for slot in form.body}
    return ({"St", "Sw"} <= phases or "step" in map(str.lower, phases)) and not form.rules


def find_cycles(
    sequences: Sequence[np.ndarray], size: int, rng: np.random.Generator, halves: bool = False
) -> list[np.ndarray]:
    """For each frame of each sequence, its place on a ring of ``size`` states.

    A few states often fit half of a movement better than all of it. Such a ring wins only if ``halves`` allows it.
    """
    heads = [sequence[: SAMPLE_FRAMES // 4] for sequence in sequences]
    some = [heads[i] for i in sample(heads, rng)]
    trial = Realigner(some, ring(size))

    def is_allowed(fit: Fit) -> bool:
        return halves or not _goes_round_twice(some, trial.places(fit))

    fits = sorted(map(trial.fit, _guesses(some, size, rng)), key=lambda fit: -fit.log_likelihood)
    best = next(filter(is_allowed, fits), fits[0])
    repaired = trial.repaired(best, [np.arange(size), np.roll(np.arange(size), 1)])
    return Realigner(sequences, ring(size)).places(repaired if is_allowed(repaired) else best)


def _goes_round_twice(sequences: Sequence[np.ndarray], places: Sequence[np.ndarray]) -> bool:
    """Whether most sequences are clearly more like themselves two laps later than one lap later."""
    gains = []
    for sequence, place in zip(sequences, places, strict=True):
        lap_ends = np.flatnonzero(np.diff(place) < 0)
        if len(lap_ends) > 3:
            lap = round(spacing(lap_ends))
            found = Autocorrelation(sequence, 2 * lap)
            gains.append(found.at(2 * lap) - found.at(lap))
    return bool(gains and np.median(gains) > _CLEARLY_MORE)


def _guesses(sequences: Sequence[np.ndarray], size: int, rng: np.random.Generator) -> Iterator[list[np.ndarray]]:
    centred = np.concatenate([sequence - sequence.mean(axis=0) for sequence in sequences])
    components = np.linalg.eigh(centred.T @ centred)[1].T[::-1]
    for component in components[:3]:
        phases = [_hilbert_phase(sequence @ component, size) for sequence in sequences]
        yield [(phase * size).astype(int) % size for phase in phases]
    for _ in range(3):
        if len(centred) >= size:
            yield _ordered_clusters(sequences, size, rng)


def _hilbert_phase(wave: np.ndarray, size: int) -> np.ndarray:
    """The phase, from 0 to 1, of ``wave`` around its strongest frequency that a ring of ``size`` can follow."""
    spectrum = np.fft.rfft(wave - wave.mean(), 4 * len(wave))
    frequency = np.fft.rfftfreq(4 * len(wave))
    possible = (frequency >= 0.75 / len(wave)) & (frequency <= 1 / size)
    peak = max(frequency[np.argmax(np.abs(spectrum) * possible)], 0.75 / len(wave))
    band = np.exp(-0.5 * ((frequency - peak) / (0.35 * peak)) ** 2)
    return np.angle(np.fft.ifft(spectrum * band, 4 * len(wave))[: len(wave)]) / (2 * np.pi) % 1


def _ordered_clusters(sequences: Sequence[np.ndarray], size: int, rng: np.random.Generator) -> list[np.ndarray]:
    """Clusters of frames, numbered along the commonest moves between them. This suits a cycle with no steady beat."""
    from sklearn.cluster import kmeans_plusplus

    frames = np.concatenate(sequences)
    centres = kmeans_plusplus(frames, size, random_state=int(rng.integers(2**31)))[0]
    for _ in range(8):
        cluster = ((centres**2).sum(axis=1) - 2 * frames @ centres.T).argmin(axis=1)
        members = np.eye(size, dtype=np.float32)[cluster]
        centres = members.T @ frames / np.maximum(members.sum(axis=0), 1)[:, None]
    moves = members[:-1].T @ members[1:]
    order = [0]
    while len(order) < size:
        order.append(max(set(range(size)) - set(order), key=(moves - moves.T / 2)[order[-1]].__getitem__))
    return np.split(np.argsort(order)[cluster], np.cumsum(list(map(len, sequences)))[:-1])
