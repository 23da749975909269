"""A generated IMU that stands, walks and runs, and the ways in which it fails."""

from dataclasses import replace
from functools import cache

import numpy as np

from motionunits import Corpus, Recognizer, Recording, Segment, Signal, train

RATE_HZ = 50
CHANNELS = ("acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z")
ACC, GYRO, BOTH = np.s_[:3], np.s_[3:], np.s_[:]
MOVEMENTS = {"stand": (0, 1), "walk": (0.3, 1.7), "run": (0.9, 2.9), "shake": (3, 9)}  # in g and Hz
FAULTS = {
    "zero": lambda samples: 0 * samples,
    "frozen": lambda samples: 0 * samples + samples[0],
    "stuck at a half": lambda samples: 0 * samples + 0.5,
    "at its limit": lambda samples: 0 * samples + 16,
    "one axis frozen": lambda samples: np.column_stack([0 * samples[:, 0] + samples[0, 0], samples[:, 1:]]),
    "clipped": lambda samples: samples.clip(*np.quantile(samples, [0.3, 0.7], axis=0)),
}


def session(seed, *activities, each_s=6):
    """In g and rad/s. One activity fades into the next in half a second."""
    rng = np.random.default_rng(seed)
    size, hz = np.repeat([MOVEMENTS[name] for name in activities], each_s * RATE_HZ, axis=0).T
    size = np.convolve(np.pad(size, 12, "edge"), np.ones(25) / 25, "valid") * rng.uniform(0.9, 1.1)
    waves = np.sin(2 * np.pi * np.cumsum(hz * rng.uniform(0.95, 1.05))[:, None] / RATE_HZ + np.arange(6))
    movement = size[:, None] * waves * [1, 0.6, 0.8, 4, 2, 3] + rng.normal(0, 0.003, waves.shape)
    return (movement + np.array([0.13, -0.25, 0.96, 0, 0, 0])).astype(np.float32)


def failed(samples, fault, columns, start_s, end_s=None):
    samples, rows = samples.copy(), np.s_[round(start_s * RATE_HZ) : end_s and round(end_s * RATE_HZ)]
    samples[rows, columns] = FAULTS[fault](samples[rows, columns])
    return samples


def coarse(samples):
    """As from 8 bits over ±8 g and ±500 deg/s."""
    quanta = np.repeat([1 / 16, 0.068], 3)
    return (np.round(samples / quanta) * quanta).astype(np.float32)


def corpus(activities=("stand", "walk", "run", "stand", "run", "walk"), change=lambda samples: samples):
    signals = [Signal(change(session(n, *activities)), RATE_HZ, CHANNELS) for n in range(4)]
    segments = [Segment(f"r{n}", 6 * at, 6 * at + 6, name) for n in range(4) for at, name in enumerate(activities)]
    return Corpus([Recording(f"r{n}", f"s{n}", signal) for n, signal in enumerate(signals)], segments)


def dictionary(*more):
    return {"activities": {name: {"units": [name]} for name in ("stand", "walk", "run", *more)}}


def older(recognizer, **changes):
    front_end = recognizer._model.front_end
    spec = replace(front_end.spec, norms=None, **changes)
    return Recognizer(replace(recognizer._model, front_end=replace(front_end, spec=spec)))


@cache
def model(kind="gmm"):
    """An "older" model has the ranges of training and no norms, and the "oldest" has neither."""
    if kind in ("older", "oldest"):
        return older(model(), **({"ranges": {}} if kind == "oldest" else {}))
    network = {"backbone": "tcn", "steps": 120, "channels": 12, "context_s": 1.5, "generator": [24], "classifier": [16]}
    settings = {"search": False, "sensors.reorient": False, "gmm.gaussians": 2, "network": network}
    data = corpus(change=coarse) if kind == "coarse" else corpus()
    return train(data, dictionary(), emission="nn" if kind == "nn" else "gmm", settings=settings)
