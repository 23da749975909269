"""A torch module over time: two convolutions that read the samples and the window features of each frame.

python examples/own_temporal.py
motionunits --plugin examples/own_temporal.py train corpus --out own.model --set network.backbone=plugin.Convolutional
"""

import numpy as np
from torch import nn

from motionunits import SequenceClassifier, plugins


@plugins.temporal
class Convolutional(nn.Sequential):
    """From (batch, channels, time) to (batch, outputs, time)."""

    def __init__(self, channels):
        super().__init__(nn.Conv1d(channels, 16, 5, padding=2), nn.ReLU(), nn.Conv1d(16, 16, 5, padding=6, dilation=3))


if __name__ == "__main__":
    rng, time_s = np.random.default_rng(0), np.arange(200)[:, None] / 50
    labels, cadence_hz = ["walk", "run"] * 20, {"walk": 0.9, "run": 1.5}
    signals = [rng.normal(np.sin(2 * np.pi * cadence_hz[label] * time_s + rng.uniform(0, 7)), 0.3) for label in labels]
    settings = {"network": {"backbone": "plugin.Convolutional", "context_s": 0.4, "steps": 60, "batch": 64}}
    classifier = SequenceClassifier(rate_hz=50, emission="nn", settings=settings).fit(signals[:20], labels[:20])
    print(f"accuracy {classifier.score(signals[20:], labels[20:]):.0%}")
