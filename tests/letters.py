"""Words whose letters are known rows of strokes, so that each letter has a known length."""

import itertools

import numpy as np

from motionunits import Corpus

RATE_HZ = 60
STROKES = {"A": 3, "B": 4, "C": 5, "D": 6, "E": 8}
STROKE_S = 0.15
WORDS = ["".join(word) for length in (2, 3) for word in itertools.product(STROKES, repeat=length)]


def written(word, rng):
    strokes = np.vstack([np.random.default_rng(ord(letter)).normal(size=(STROKES[letter], 4)) for letter in word])
    samples = np.repeat(strokes, round(STROKE_S * RATE_HZ) + rng.integers(-1, 2, len(strokes)), axis=0)
    return (samples + rng.normal(0, 0.2, samples.shape)).astype(np.float32)


def corpus(words, seed=0):
    rng = np.random.default_rng(seed)
    return Corpus.from_arrays([written(word, rng) for word in words], list(words), rate_hz=RATE_HZ)
