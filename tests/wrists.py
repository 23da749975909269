"""A wrist sensor with gravity, whose wearer swings an arm while turning left or right, or hopping."""

import numpy as np
from scipy.spatial.transform import Rotation

from motionunits import Corpus, Recording, Segment, Signal

RATE_HZ = 40
CHANNELS = tuple(f"{kind}_{axis}" for kind in ("acc", "gyro") for axis in "xyz")
ACTIVITIES = ("left", "right", "hop")
DICTIONARY = {"activities": {name: {"units": [name]} for name in ACTIVITIES}}
SETTINGS = {
    "search": False,
    "gmm": {"gaussians": 1, "iterations": 1},
    "network": {"steps": 80, "batch": 64, "channels": 16, "context_s": 0.5, "learning_rate": 0.01, "replay_s": 20},
    "adaptation": {
        "generator": [16],
        "classifier": [],
        "batch": 48,
        "warm_up_steps": 160,
        "steps": 20,
        "student_steps": 30,
    },
}


def movement(activity, seconds, rng):
    """z is up, and the arm swings about y. The wearer also turns about z, hops, or shakes along x."""
    phase = 2 * np.pi * (np.arange(round(seconds * RATE_HZ)) / RATE_HZ + rng.random())
    samples = rng.normal([0, 0, 9.8, 0, 0, 0], 0.2, (len(phase), 6))
    samples[:, 4] += 2 * np.cos(phase) + 1.2 * np.cos(2 * phase)
    samples[:, 5] += {"left": 0.6, "right": -0.6}.get(activity, 0)
    samples[:, 2] += 2 * np.sin(2 * phase) * (activity == "hop")
    samples[:, 0] += 3 * np.sin(5 * phase) * (activity == "shake")
    return samples


def sessions(subjects, seed=0, activities=ACTIVITIES, rounds=2, worn=lambda rng: Rotation.identity(), offset=0):
    """One recording for each subject, with the sensor rotated as ``worn`` draws it for them."""
    rng, recordings, segments = np.random.default_rng(seed), [], []
    for subject in subjects:
        order = [activities[at] for _ in range(rounds) for at in np.roll(np.arange(len(activities)), 1)]
        samples, rotation = np.vstack([movement(label, 5, rng) for label in order]) + offset, worn(rng)
        samples = np.hstack([rotation.apply(samples[:, :3]), rotation.apply(samples[:, 3:])])
        recordings.append(Recording(subject, subject, Signal(samples, RATE_HZ, CHANNELS)))
        segments += [Segment(subject, 5.0 * at, 5.0 * at + 5, label) for at, label in enumerate(order)]
    return Corpus(recordings, segments)


def any_way(rng):
    return Rotation.from_quat(rng.normal(size=4))
