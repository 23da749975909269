"""The time of decoding as a vocabulary grows, beside that of searching its whole graph."""

import string
import time
from typing import Any
from unittest import mock

import numpy as np
from common import RATE_HZ, one_thread, timed

from motionunits import Corpus, Recognizer, train
from motionunits.dictionary.spelling import spelt
from motionunits.graphs.compiler import Compiled

SIZES = (50, 500, 5000)
CLIPS = 100
_STATES = 8
_STROKES = dict(zip(string.ascii_uppercase, np.random.default_rng(0).normal(size=(26, _STATES, 4)), strict=True))


def written(word: str, rng: np.random.Generator) -> np.ndarray:
    """Each letter is eight strokes of about 0.15 s."""
    strokes = np.concatenate([_STROKES[letter] for letter in word])
    strokes = np.repeat(strokes + rng.normal(0, 0.4, strokes.shape), rng.integers(5, 11, len(strokes)), axis=0)
    return strokes + rng.normal(0, 0.3, strokes.shape)


def decoding(model: Recognizer, corpus: Corpus, isolated: bool) -> dict[str, Any]:
    """With all tiers and confidences. The first call also builds the graph."""
    began = time.process_time()
    model.decode(corpus, isolated=isolated)
    first_s = time.process_time() - began
    shared_s, shared = timed(lambda: list(model.decode(corpus, isolated=isolated)))
    with mock.patch.object(Compiled, "shortlister", property(lambda _: None)):
        whole_s, whole = timed(lambda: list(model.decode(corpus, isolated=isolated)), calls=1)
    same = [interval[:5] for interval in shared] == [interval[:5] for interval in whole]
    if not same or not np.allclose([i.confidence for i in shared], [i.confidence for i in whole], atol=2e-4):
        raise AssertionError("the shortlist changes the result")
    return {"graph_s": max(first_s - shared_s, 0), "shared_s": shared_s, "whole_s": whole_s}


def measure() -> dict[str, Any]:
    rng = np.random.default_rng(0)
    drawn = ("".join(rng.choice(list(_STROKES), 4)) for _ in range(2 * SIZES[-1]))
    words = list(dict.fromkeys(drawn))[: SIZES[-1]]
    taught, tested = words[:300], rng.choice(words[: SIZES[0]], CLIPS).tolist()
    corpus = Corpus.from_arrays([written(word, rng) for word in taught], taught, rate_hz=RATE_HZ)
    settings = {"states": _STATES, "search": False, "gmm.gaussians": 2}
    letters = train(corpus, spelt(taught, "words"), emission="gmm", settings=settings)
    clips = [written(word, rng) for word in tested]
    tasks = {"isolated": clips, "continuous": [np.concatenate(clips)]}
    results: dict[str, Any] = {}
    with one_thread():
        for task, signals in tasks.items():
            recordings = Corpus.from_arrays(signals, rate_hz=RATE_HZ)
            letters.decode(recordings, isolated=task == "isolated")  # compiles the kernels
            for size in SIZES:
                model = letters.grow(spelt(words[:size], "words"))
                results.setdefault(task, {})[size] = decoding(model, recordings, task == "isolated")
    return {"vocabulary": results}
