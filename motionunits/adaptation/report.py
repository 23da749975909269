"""What an adaptation did, as far as can be told without labels."""

from typing import Any

import numpy as np

from motionunits.adaptation.target import TargetDecoder
from motionunits.features.extraction import Extracted
from motionunits.model.model import Model

MOST_CHANGED = 0.35
MOST_INVENTED = 0.15
MOST_LESS_STEADY = 0.03
FEWEST_SECONDS = 30


def report(model: Model, adapted: Model, wearer: Extracted) -> dict[str, Any]:
    """The activities that were heard, how much changed, and the reasons to doubt the result.

    Steadiness is the share of frames that, taken alone, point to the activity that they are decoded as.
    """
    names, activity_of_form = model.inventory.activities, model.inventory.activity_of_form
    target, heard, steadiness = model.front_end.frames(wearer), [], []
    for each in (model, adapted):
        network = each.network
        assert network
        forms = TargetDecoder(each, target).decode(network).activities
        likeliest = network.each_frame(network.posteriors, target).argmax(axis=1)
        steadiness.append(round(float(model.inventory.uses[forms, likeliest].mean()), 3))
        heard.append(activity_of_form[forms])
    before, after = (np.bincount(activities, minlength=len(names)) * model.front_end.hop_s for activities in heard)
    changed = float(np.mean(heard[0] != heard[1]))
    invented = float(after[before < 0.25 * after].sum() / after.sum())
    doubts = {
        f"it reads {changed:.0%} of the recordings differently": changed > MOST_CHANGED,
        f"it gives {invented:.0%} of the time to activities that were hardly heard before": invented > MOST_INVENTED,
        "its frames agree less with their neighbours": steadiness[1] < steadiness[0] - MOST_LESS_STEADY,
        f"it rests on only {after.sum():.0f} s of recordings": after.sum() < FEWEST_SECONDS,
    }
    return {
        "seconds": round(float(after.sum()), 1),
        "activities_seen_s": {name: round(float(s), 1) for name, s in zip(names, after, strict=True) if name and s},
        "activities_not_seen": [name for name, seconds in zip(names, after, strict=True) if name and not seconds],
        "changed": round(changed, 3),
        "steadiness": {"before": steadiness[0], "after": steadiness[1]},
        "warnings": [doubt for doubt, found in doubts.items() if found],
    }
