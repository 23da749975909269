from dataclasses import replace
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
    whole = extracted(Corpus(recordings, [segment for of_day in segments for segment in of_day[:100]]))

    def labelled_share(part):
        return sum(s.end_s - s.start_s for s in part.corpus.segments) / sum(map(part.durations.get, part.raw))

    assert labelled_share(thinned(whole, 30_000)) > 0.8
    assert labelled_share(thinned(whole, 30_000, filler=True)) == pytest.approx(labelled_share(whole), abs=0.12)


def days_in_order(bouts, lengths_s, pauses):
    """Noisy days whose labels have no times. A second channel, which no feature reads, numbers the bouts.

    With ``pauses``, one subject's labels have times: an order alone does not say which level is the pause.
    """
    rng, recordings, segments = np.random.default_rng(0), [], {}
    for subject in "abc":
        levels = 1 + np.cumsum(rng.integers(1, 3, bouts)) % 3
        numbers = [part for n in range(bouts) for part in (n, -1)[: 1 + (pauses and rng.random() < 0.5)]]
        numbers = np.repeat(numbers, rng.integers(*lengths_s, len(numbers)))
        signal = np.column_stack([rng.normal(np.append(levels, 0)[numbers], 0.2), numbers])
        recordings.append(Recording(subject, subject, Signal(signal, 1, ("a", "bout"))))
        segments[subject] = [Segment(subject, None, None, list(LEVELS)[level - 1]) for level in levels]
    for n, segment in enumerate(segments["c"] if pauses else ()):
        rows = np.flatnonzero(numbers == n)
        segments["c"][n] = replace(segment, start_s=float(rows[0]), end_s=rows[-1] + 1.0)
    corpus = Corpus(recordings, chain(*segments.values()))
    settings = FeatureSettings(window_s=1, hop_s=1, groups=[{"channels": ["a"], "features": ["mean"]}])
    return extract(corpus, *design(corpus, settings))


@pytest.mark.parametrize(
    ("bouts", "lengths_s", "filler"), [(150, (20, 120), False), (100, (20, 120), True), (6, (1500, 2500), False)]
)
def test_an_order_is_cut_to_the_limit_and_each_piece_has_the_labels_of_its_signal(bouts, lengths_s, filler):
    whole = days_in_order(bouts, lengths_s, pauses=filler)
    part = thinned(whole, 9000, filler)
    assert sum(map(len, whole.raw.values())) > 27_000
    assert 9000 <= sum(len(part.raw[name]) for name in part.corpus.recordings) < 11_000
    for name, recording in part.corpus.recordings.items():
        numbers, segments = recording.load().samples[:, 1].astype(int), part.corpus.segments_of(name)
        done = [whole.corpus.segments_of(recording.subject)[n].label for n in np.unique(numbers[numbers >= 0])]
        assert [segment.label for segment in segments] == done
        if len(segments) > 1:
            assert (segments[0].start_s is None) == (whole.corpus.segments_of(recording.subject)[0].start_s is None)


def test_an_order_that_fits_into_its_subjects_share_stays_whole():
    days = days_in_order(20, (20, 120), pauses=False).corpus
    recordings = [replace(r, name=f"{r.name}{n}") for r in days.recordings.values() for n in range(6)]
    segments = [replace(s, recording=f"{s.recording}{n}") for n in range(6) for s in days.segments]
    kept = thinned(extracted(Corpus(recordings, segments)), 9000).corpus
    assert 6 <= len(kept.recordings) <= 9 and {len(kept.segments_of(name)) for name in kept.recordings} == {20}
