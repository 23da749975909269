"""Training a model's network from nothing."""

from dataclasses import replace

import numpy as np
from torch import Tensor

from motionunits.emissions.aligned import AlignedFrames
from motionunits.emissions.designs import context_of, random_neural
from motionunits.emissions.sampler import Batch
from motionunits.emissions.settings import TCN
from motionunits.emissions.trainer import Lesson, Trainer, cross_entropy
from motionunits.features.extraction import Extracted
from motionunits.features.waveform import POINTS, Waveform, WaveformSpec
from motionunits.model.model import Model
from motionunits.orientation.sensors import upright_sensors
from motionunits.training.augmentation import Chunks
from motionunits.training.finish import finish
from motionunits.training.replay import remembered

_SMOOTHING = 0.05  # of each target, spread over all states: a temporal network would otherwise be far too sure


def trained(model: Model, aligned: AlignedFrames, extracted: Extracted) -> Model:
    """The batches have rare activities more often than they occur, so their states are counted for the prior."""
    settings, front_end, states = model.settings.network, model.front_end, model.inventory.size
    trainer, extractor = Trainer(settings, model.settings.seed), front_end.extractor
    if settings.is_temporal:
        spec = WaveformSpec(
            points=min(POINTS, extractor.hop), sensors=upright_sensors(extracted, model.settings.sensors)
        )
        front_end = front_end.with_waveform(
            Waveform(spec, extractor.channels, extractor.rate_hz, extractor.hop), extracted
        )
    if settings.backbone == TCN:
        settings = settings.model_copy(update={"generator": (), "classifier": ()})
    prior = aligned.prior(states)
    context = context_of(settings, front_end.hop_s)
    has_room = bool(np.median(np.diff(aligned.edges)) > len(context))
    start = random_neural(settings, context, front_end.full_width, prior, trainer.rng, wide=has_room)
    even, smoothing = (prior > 0) / np.count_nonzero(prior), _SMOOTHING * start.is_temporal
    drawn = (prior > 0).astype(float)

    def loss(logits: Tensor, batch: Batch, _: np.ndarray) -> Tensor:
        drawn[:] += (1 - smoothing) * np.bincount(batch.states, minlength=states) + smoothing * len(batch.states) * even
        wanted = np.tile((smoothing * even[:, None]).astype(np.float32), len(batch.states))
        wanted[batch.states, np.arange(len(batch.states))] += 1 - smoothing
        return cross_entropy(logits, wanted)

    steps = trainer.steps(settings.steps, len(aligned))
    chunks = Chunks(aligned, extracted, front_end.unpinned(), start, model.settings)
    network = trainer.teach(
        "Training the network", trainer.network(start), [Lesson(chunks.sampler(steps), 1, loss)], steps
    )
    network = replace(network, prior=drawn / drawn.sum())
    replay = remembered(chunks, settings.replay_s)
    return finish(
        replace(model, front_end=front_end, network=network, replay=replay), taught=True, change="given a network"
    )
