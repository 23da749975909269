"""Fine-tuning on the enrolled frames, while distilling the unadapted network to hold everything else in place."""

import numpy as np
from torch import Tensor

from motionunits.adaptation.enrolment.targets import Targets
from motionunits.emissions.aligned import AlignedFrames
from motionunits.emissions.neural import Neural
from motionunits.emissions.sampler import Batch, Sampler
from motionunits.emissions.trainer import Lesson, Trainer, cross_entropy
from motionunits.features.extraction import Extracted
from motionunits.model.model import Model
from motionunits.training.augmentation import Chunks
from motionunits.training.replay import replayed

_TRAINING = {"steps": 200, "batch": 256, "learning_rate": 1e-3}
_ENROLLED = 1 / 3  # of a batch; the rest is replayed


def fine_tune(model: Model, aligned: AlignedFrames, wearer: Extracted) -> Neural:
    """Each batch has perturbed chunks of the wearer, and replayed ones. The batch statistics stay those of training."""
    unadapted = model.network
    assert unadapted
    training = model.settings.network.model_copy(update=_TRAINING)
    trainer, uses = Trainer(training, model.settings.seed), model.inventory.uses
    chunks = Chunks(
        aligned, wearer, model.front_end, unadapted, model.settings.model_copy(update={"network": training})
    )
    shares = aligned.balanced_shares()
    targets = Targets(unadapted, uses, np.pad(shares, (0, len(uses) - len(shares))))
    prior_shift = trainer.tensor(targets.prior_shift()[:, None])

    def as_enrolled(logits: Tensor, batch: Batch, noisy: np.ndarray) -> Tensor:
        return cross_entropy(logits + prior_shift, targets.of(batch.inputs, noisy, batch.states, batch.activities).T)

    def as_before(logits: Tensor, _: Batch, noisy: np.ndarray) -> Tensor:
        return cross_entropy(logits, unadapted.posteriors(noisy).T)

    lessons = [
        Lesson(chunks.sampler(round(_ENROLLED * training.steps)), _ENROLLED, as_enrolled),
        Lesson(Sampler(replayed(model, trainer.rng)), 1 - _ENROLLED, as_before),
    ]
    return trainer.teach("Enrolling", trainer.network(unadapted).eval(), lessons, training.steps)
