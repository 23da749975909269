from itertools import chain

import numpy as np
import pytest

from motionunits import Corpus, Recording, Segment, Signal
from motionunits.features.extraction import design, extract
from motionunits.features.settings import FeatureSettings
from motionunits.training.excerpts import thinned

FEATURES = FeatureSettings(window_s=1, hop_s=1, groups=[{"features": ["mean"]}])
LEVELS = {"sit": 1, "walk": 2, "fall": 3}


def extracted(corpus):
    return extract(corpus, *design(corpus, FEATURES))


def day(subject, seed):
    """One long recording whose level says what is done. There is one fall."""
    rng = np.random.default_rng(seed)
    labels = [*rng.choice(["sit", "walk"], 400).tolist()]
    labels[rng.integers(400)] = "fall"
    edges = np.cumsum([0, *(7 if label == "fall" else rng.integers(20, 200) for label in labels)]).astype(float)
    samples = np.repeat([LEVELS[label] for label in labels], np.diff(edges).astype(int))[:, None]
    return Recording(subject, subject, Signal(samples, 1, ("a",))), list(
        map(Segment, [subject] * 400, edges, edges[1:], labels)
    )


def test_one_long_recording_for_each_subject_is_cut_to_the_limit_with_its_labels_in_place():
    recordings, segments = zip(*(day(subject, seed) for seed, subject in enumerate("abc")), strict=True)
    part = thinned(extracted(Corpus(recordings, chain(*segments))), 9000)
    assert 9000 <= sum(len(part.raw[name]) for name in part.corpus.recordings) < 11_000
    for segment in part.corpus.segments:
        inside = part.raw[segment.recording][round(segment.start_s) + 1 : round(segment.end_s) - 1]
        assert (inside == LEVELS[segment.label]).all()
    falls = [segment for segment in part.corpus.segments if segment.label == "fall"]
    assert [part.corpus.recordings[fall.recording].subject for fall in falls] == list("abc")
    assert [fall.end_s - fall.start_s for fall in falls] == pytest.approx([7] * 3)


def test_clips_are_kept_whole_and_in_proportion():
    labels = ["walk"] * 300 + ["sit"] * 99 + ["fall"]
    whole = extracted(Corpus.from_arrays([np.zeros((10, 1))] * 400, labels, rate_hz=1))
    kept = [segment.label for segment in thinned(whole, 1000).corpus.segments]
    assert [kept.count(label) for label in ("walk", "sit", "fall")] == pytest.approx(
        [75, 25, 1], abs=1
    ) and "fall" in kept
    assert thinned(whole, 4000) is whole


def test_with_a_filler_unlabelled_time_keeps_its_share():
    recordings, segments = zip(*(day(subject, seed) for seed, subject in enumerate("abc")), strict=True)
    whole = extracted(Corpus(recordings, [segment for own in segments for segment in own[:100]]))

    def labelled_share(part):
        return sum(s.end_s - s.start_s for s in part.corpus.segments) / sum(map(part.durations.get, part.raw))

    assert labelled_share(thinned(whole, 30_000)) > 0.8
    assert labelled_share(thinned(whole, 30_000, filler=True)) == pytest.approx(labelled_share(whole), abs=0.12)
