"""The last step of everything that makes or changes a model: what is derived is estimated again, or voided."""

import logging
from collections.abc import Mapping
from dataclasses import replace

from motionunits.model.model import Model
from motionunits.model.validation import Calibration, Mode, Validation
from motionunits.training.durations import with_durations
from motionunits.training.training_set import TrainingSet

log = logging.getLogger(__name__)


def finish(
    model: Model,
    data: TrainingSet | None = None,
    *,
    durations: bool = True,
    taught: bool = False,
    validation: Validation | None = None,
    change: str = "",
    calibrations: Mapping[Mode, Calibration] | None = None,
) -> Model:
    """``data`` is what the model has just learned from. It adds to the successions and the pauses, and gives missing
    ``durations``. A network that was ``taught`` on batches with other shares gets the prior of the training frames.

    ``validation`` is what held-out subjects showed of the model as it now is. After a ``change``, such as "adapted",
    what they showed before is dropped, and only new ``calibrations`` stand.
    """
    if data:
        pauses = data.pauses() + (0 if model.pauses is None else model.pauses)
        model = replace(model, successions=model.successions + data.successions(), pauses=pauses)
        model = with_durations(model, data.aligned(model)) if durations else model
    if data or taught:
        prior = model.occupancy / model.occupancy.sum()
        model = model.with_networks(lambda network: network.under_prior(prior))
    return replace(
        model,
        validation=validation or (_voided(model, change, dict(calibrations or {})) if change else model.validation),
    )


def _voided(model: Model, change: str, calibrations: dict[Mode, Calibration]) -> Validation:
    """The limit of a bad fit stays, since it depends on the mixtures alone."""
    before = model.validation
    usual_s = {name: length for name, length in before.usual_s.items() if name in model.dictionary.activities}
    notes = before.notes
    if before.expected or before.calibrations:
        lost = "its accuracy is unmeasured" + " and its confidences uncalibrated" * (not calibrations)
        notes += (f"The model was {change} after training, so {lost}.",)
        log.info("%s", notes[-1])
    return before.model_copy(
        update={"expected": None, "calibrations": calibrations, "usual_s": usual_s, "notes": notes}
    )
