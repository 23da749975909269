"""A stream's delay and its search: what a stream, held-out subjects and a device all decide by."""

import logging
import math
from typing import Literal

import numpy as np

from motionunits.errors import InputError
from motionunits.hmm.lagged import LaggedSearch, joined
from motionunits.hmm.search import Path
from motionunits.model.model import Model

log = logging.getLogger(__name__)

Lag = float | Literal["auto"] | None  # seconds, the model's own, or no limit

USUAL_LAG_S = 1.0  # of a model that was not trained for a delay
ROUNDING = 1e-6  # of a hop, so that a time which is a whole number of hops counts as that


def delay_parts(model: Model, lag: int | None) -> dict[str, float]:
    """From the middle of a hop to its final decision: ``total`` is ``window`` + ``context`` + ``lag``."""
    front_end, hop_s = model.front_end, model.front_end.hop_s
    stacked = max(0, *front_end.projection.offsets.tolist()) if front_end.projection else 0
    parts = {
        "window": hop_s / 2 + front_end.extractor.margin[1] / front_end.spec.rate_hz,
        "context": (stacked + model.emission.reach[1]) * hop_s,
        "lag": math.inf if lag is None else lag * hop_s,
    }
    return {name: round(value, 6) for name, value in (*parts.items(), ("total", sum(parts.values())))}


def lag_hops(model: Model, lag_s: Lag = "auto") -> int | None:
    """A lag in whole hops. A live model's own is all that its features and network leave of its delay."""
    if lag_s == "auto":
        delay_s = model.settings.delay_s
        lag_s = USUAL_LAG_S if delay_s is None else max(0, delay_s - delay_parts(model, 0)["total"])
    if lag_s is not None and (isinstance(lag_s, str) or not lag_s >= 0):
        raise InputError("lag_s", f"{lag_s} is not a lag", "Give 0 or more seconds.")
    return None if lag_s is None or math.isinf(lag_s) else int(lag_s / model.front_end.hop_s + ROUNDING)


def wait_s(model: Model, lag: int | None) -> float:
    """From the start of a hop to its final decision."""
    return delay_parts(model, lag)["total"] + model.front_end.hop_s / 2


def warn_if_late(model: Model, lag_s: Lag, place: str) -> None:
    total_s, delay_s = delay_parts(model, lag_hops(model, lag_s))["total"], model.settings.delay_s
    if delay_s is not None and total_s > delay_s + ROUNDING:
        text = "%s: this lag makes the delay %g s, and the model is for %g s. Give no lag to keep to that."
        log.warning(text, place, total_s, delay_s)


def activity_of_state(model: Model) -> np.ndarray:
    """For each state of the graph, the number of its activity."""
    return model.inventory.activity_of_form[model.loop.form[: model.loop.graph.states]]


def hysteresis_margins(model: Model) -> np.ndarray:
    """By how much each activity, and last the filler, may fall behind and keep the lead.

    The search can begin an activity anew at any frame, so it falls little further behind than its penalty. A margin
    must therefore be a part of that penalty, or the lead would never change.
    """
    weights = model.settings.decoding
    penalties = [weights.insertion_penalty] * len(model.dictionary.activities) + [weights.filler_penalty]
    return weights.hysteresis * np.maximum(penalties, 0)


def retention(model: Model) -> float:
    """The share of its arrears that a path still has after one hop."""
    return max(math.exp(-model.settings.decoding.forgetting_per_s * model.front_end.hop_s), 1e-6)  # 0 * inf is NaN


def live_search(model: Model, lag: int | None) -> LaggedSearch:
    return LaggedSearch(
        model.loop.graph, model.loop_beam, lag, activity_of_state(model), hysteresis_margins(model), retention(model)
    )


def live_paths(model: Model, scores: np.ndarray) -> tuple[np.ndarray, Path]:
    """The current and the final states of a stream with these unscaled scores, at the model's own lag.

    The path is ``entered`` only where that begins a new bout.
    """
    search = live_search(model, lag_hops(model))
    leaders, final = search.follow(np.float32(model.settings.decoding.acoustic_scale) * scores)
    states, entered = joined(final, search.finish())
    repeats = np.array([not model.compiler.open_ended(form) for form in range(len(model.dictionary.forms))])
    return leaders, Path(states, entered & repeats[model.loop.form[states]])
