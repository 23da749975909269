import numpy as np
import pytest

from motionunits import Corpus, Signal
from motionunits.features.extraction import design, extract
from motionunits.features.settings import FeatureSettings
from motionunits.features.waveform import Waveform, WaveformSpec
from motionunits.signals.sensors import Sensor, Vector


@pytest.mark.parametrize("gaps", [(), ((200, 333),)])
def test_frames_that_are_made_in_blocks_are_those_of_the_whole_signal(monkeypatch, gaps):
    monkeypatch.setattr("motionunits.features.extraction._BLOCK", 37)
    channels, samples = ("ax", "ay", "az"), np.random.default_rng(0).normal(1, 1, (1001, 3)).astype(np.float32)
    corpus = Corpus.from_arrays([Signal(samples, 40, channels, gaps=gaps)])
    spec, extractor = design(corpus, FeatureSettings())
    sensor = Sensor(name="a", vectors=(Vector(kind="acc", channels=channels),))
    waveform = Waveform(WaveformSpec(points=2, sensors=(sensor,)), channels, 40, extractor.hop)
    ((name, found),) = extract(corpus, spec, extractor, waveform).raw.items()
    assert np.array_equal(found, extract(corpus, spec, extractor).columns(name, waveform))
    assert np.array_equal(found[:50], np.hstack([extractor(samples), waveform(samples)])[:50])
