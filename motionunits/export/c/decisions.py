"""The constants by which a device holds its lead, forgets, and gives a confidence."""

import numpy as np

from motionunits.decoding.confidence import FAINT
from motionunits.decoding.live_confidence import memory_hops, stream_calibrations
from motionunits.decoding.live_search import hysteresis_margins, retention
from motionunits.export.c.front_end import Cost
from motionunits.export.c.source import Source, real
from motionunits.model.model import Model


def add_decisions(source: Source, model: Model, label: str) -> Cost:
    """``label`` is the C type of the number of an emission or a form."""
    members, first = model.inventory.states_of_activities
    count = len(first) - 1
    source.section("Activities, and the confidence in them")
    source.define(activities=count, retention=real(retention(model)), faint=real(FAINT))
    source.numbers(label, "mu_form_activity", model.inventory.activity_of_form)
    source.numbers("float", "mu_margins", hysteresis_margins(model)[:count])
    source.numbers("int32_t", "mu_first_member", first)
    source.numbers(label, "mu_members", members)
    source.numbers("float", "mu_memories", memory_hops(model))
    both = stream_calibrations(model, None)
    source.numbers("float", "mu_calibrations", np.array([(*each.weights, each.bias) for each in both]).ravel())
    return Cost(count, len(members) + 5 * count)  # two means and three weights for each activity


def state_floats(model: Model, lag: int) -> int:
    """Each activity's two supports and its logit in each open frame, the doubt, and the last final confidence."""
    return (len(model.inventory.states_of_activities.first) - 1) * (2 + lag + 1) + 2
