import tracemalloc

import numpy as np

from motionunits.features.frames import Frames


def test_context_never_crosses_into_another_recording():
    frames = Frames.of([np.array([[1.0], [2.0]]), np.array([[3.0], [4.0], [5.0]])])
    assert frames.stack(np.array([1, 2]), (-2, 0, 1)).tolist() == [[1, 2, 2], [3, 3, 4]]


def test_frames_beyond_the_memory_limit_are_mapped_from_disk(monkeypatch):
    monkeypatch.setattr("motionunits.features.frames.IN_MEMORY_BYTES", 100)
    sequences = [np.random.default_rng(n).normal(size=(n, 3)).astype(np.float32) for n in (5, 40, 7)]
    frames = Frames.of(sequences)
    assert isinstance(frames.values.base, np.memmap)
    assert all(np.array_equal(a, b) for a, b in zip(frames, sequences, strict=True))


def test_frames_in_memory_are_held_once_and_can_be_written():
    block = np.ones((1000, 10), np.float32)
    tracemalloc.start()
    try:
        frames = Frames.of_blocks([(100_000, [block] * 100)])
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.5 * frames.values.nbytes
    assert frames.values.shape == (100_000, 10)
    assert frames.values.flags.writeable


def test_a_sequence_may_be_empty():
    assert Frames.of([]).values.size == 0
    assert [len(rows) for rows in Frames.of([np.empty((0, 2)), np.ones((3, 2))])] == [0, 3]
