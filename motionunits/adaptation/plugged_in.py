"""Running a user's adaptation method."""

import logging
from dataclasses import replace

import numpy as np
from torch import Tensor

from motionunits import plugins
from motionunits.adaptation.methods import bn
from motionunits.adaptation.session import Session
from motionunits.adaptation.task import Task
from motionunits.emissions.network import Network
from motionunits.emissions.neural import Neural, run_starts
from motionunits.errors import InputError

log = logging.getLogger(__name__)

_ROW_STEP = 10.0  # by which the last column of the inputs falls along a run: far more than any noise added to it
_LEAST_IN_ORDER = 0.75  # of the rows. Cutting and joining batches breaks a few runs, and shuffling nearly all.


def adapt(task: Task, name: str) -> Neural:
    """A method that takes runs of frames apart cannot teach a temporal network, which then only takes statistics."""
    plugin = plugins.find(plugins.ADAPTATION, name)
    session = _NumberingSession(task)
    try:
        with plugins.blamed(plugin.file, name), session.repeatable():
            network = plugin.function(session)
    except _OutOfOrder:
        log.warning(
            "%s shuffles, drops or mixes the rows of its inputs, so it cannot teach the temporal network, which takes "
            "the wearer's batch statistics alone. Choose frames among the logits, or train with "
            "network.backbone=dense.",
            name,
        )
        return bn.adapt(replace(task, history=[]))
    if not (isinstance(network, Neural) and network.fits(task.target.values.shape[1], len(task.network.prior))):
        cause = f"{name} did not return a network with a finite score for each state"
        raise InputError(plugin.file, cause, "Return what session.adapt or session.finish gives.")
    return network


class _OutOfOrder(BaseException):
    """No ``Exception``, so that it passes through the user's code, and is not blamed on it."""


class _NumberingSession(Session):
    def perturbed(self, inputs: np.ndarray) -> Tensor:
        noisy = self.noisy(inputs, self.pupil)
        if self.pupil.is_temporal:
            rows = np.arange(len(noisy))
            noisy[:, -1] -= _ROW_STEP * (rows - np.maximum.accumulate(rows * run_starts(noisy[:, -1])))
        return self.tensor(noisy)

    def network(self, start: Neural) -> Network:
        self.pupil = start
        return _CheckingNetwork(start).to(self.device)


class _CheckingNetwork(Network):
    def features(self, inputs: Tensor, part: slice = slice(None)) -> Tensor:
        if self.start.is_temporal:
            marks = inputs[:, -1].detach().cpu().numpy()
            later = marks < -_ROW_STEP * 1.5  # the third row of a run, and those after it
            falls = -np.diff(marks, prepend=marks[:1])[later]
            if later.any() and np.mean(abs(falls - _ROW_STEP) < _ROW_STEP / 2) < _LEAST_IN_ORDER:
                raise _OutOfOrder
        return super().features(inputs, part)
