"""Supervised fine-tuning on the wearer's own labels."""

from collections.abc import Iterable, Sequence

import numpy as np
import torch
from torch import Tensor

from motionunits.adaptation.session import Session
from motionunits.adaptation.task import Answer, LabelledTask
from motionunits.emissions.aligned import AlignedFrames
from motionunits.emissions.network import Network
from motionunits.emissions.neural import Neural
from motionunits.emissions.sampler import Batch, Sampler
from motionunits.emissions.trainer import Lesson, cross_entropy


def teach(
    session: Session, network: Network, parameters: Iterable[Tensor], lessons: Sequence[Sequence[Answer]]
) -> Neural:
    """Train on activity labels, with an equal part of each batch from each of ``lessons``.

    A label does not say which state, so the target is the network's own posterior among the activity's states. The
    batch statistics stay those of the source.
    """
    task, lessons = session.task, [lesson for lesson in lessons if lesson]
    answers = [answer for lesson in lessons for answer in lesson]
    allowed = np.array([task.uses[list(answer.activities)].any(axis=0) for answer in answers])
    lengths = np.array([answer.stop - answer.start for answer in answers])
    shares = np.concatenate([part / part.sum() for part in np.split(lengths, np.cumsum(list(map(len, lessons)))[:-1])])
    rows = np.concatenate([np.arange(answer.start, answer.stop) for answer in answers])
    numbers = np.arange(len(answers)).repeat(lengths)  # each answer is drawn as if it were an activity
    sampler = Sampler(AlignedFrames(task.target, rows, numbers, numbers, np.zeros(len(task.target), int)), shares)

    def loss(logits: Tensor, batch: Batch, _: np.ndarray) -> Tensor:
        with torch.no_grad():
            clean = network(session.tensor(batch.inputs)).log_softmax(dim=1).mean(dim=0)
        wanted = clean.masked_fill(~session.tensor(allowed[batch.activities].T), -torch.inf).softmax(dim=0)
        return cross_entropy(logits, wanted)

    steps = session.steps(task.settings.steps, len(task.target.values))
    return session.teach("Fine-tuning", network.eval(), [Lesson(sampler, 1, loss)], steps, parameters)


def adapt(task: LabelledTask) -> Neural:
    session = Session(task)
    network = session.network(task.network)
    return teach(session, network, network.parameters(), [task.answers])
