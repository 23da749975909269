"""The settings that keep a model within a delay."""

import math
from typing import Any

import numpy as np

from motionunits.corpus.corpus import Corpus
from motionunits.decoding.live_search import ROUNDING
from motionunits.dictionary.dictionary import Dictionary
from motionunits.dictionary.spelling import is_spelt
from motionunits.emissions.designs import context_of
from motionunits.errors import InputError
from motionunits.features.extractor import Extractor
from motionunits.features.frames import context_offsets
from motionunits.files.documents import Document
from motionunits.files.overrides import overridden
from motionunits.graphs.inventory import Inventory
from motionunits.model.settings import Settings, given_keys

_AHEAD = 0.5  # of the delay, for the network to look ahead. The search gets the rest. All of it is no better.
_CONTEXT_S = 4.0  # twice the usual, since all of it must come from the past


def within_delay(given: Settings) -> Settings:
    """``given`` with what its delay implies, as if that had been given too. What was given stays."""
    if (delay_s := given.delay_s) is None:
        return given
    if (scope := given.features.normalise) != "global":
        cause = f"normalising by {scope} needs all the samples first, so no delay can be kept"
        raise InputError("settings features.normalise", cause, "Set it to global, or train without a delay.")
    implied: dict[str, Any] = {
        "features.causal": True,
        "features.hop_s": min(given.features.hop_s, delay_s),
        "features.normalise": "global",
        "network.lookahead_s": min(_AHEAD * delay_s, given.network.context_s),
        "network.companion": False,  # it reads a second of the future, or else is a second late
    }
    stated, keys = Document(given.model_dump(mode="json", exclude_unset=True), "settings"), given_keys(given)
    return overridden(stated, {key: value for key, value in implied.items() if key not in keys}).validate(Settings)


def live_design(corpus: Corpus, dictionary: Dictionary, temporal: bool) -> dict[str, Any]:
    """What a live model does best with, as settings.

    While two activities are in a unit that they share, nothing tells them apart, and a stream cannot wait for the
    rest. So each gets units of its own, unless one has no examples and is known only by the units of others.
    """
    is_shared = np.bincount(Inventory(dictionary).units_of_activities.members).max() > 1
    shown = {form for segment in corpus.segments for form in dictionary.resolve(segment.label, segment.variant)}
    is_composed = any(form.activity and number not in shown for number, form in enumerate(dictionary.forms))
    design: dict[str, Any] = {"network.context_s": _CONTEXT_S} if temporal else {}
    return design | ({"topology": "partition"} if is_shared and not (is_composed or is_spelt(dictionary)) else {})


def check_rate(delay_s: float | None, rate_hz: float) -> None:
    if delay_s is not None and delay_s * rate_hz < 1 - ROUNDING:
        cause = f"{delay_s:g} s is less than one sample at {rate_hz:g} Hz"
        remedy = (
            f"The shortest delay at this rate is {_rounded_up(1 / rate_hz):g} s. Give that or more, or record faster."
        )
        raise InputError("delay_s", cause, remedy)


def check_delay(settings: Settings, extractor: Extractor, emission: str) -> None:
    """Refuse, before any training, a delay that the rate or the other settings cannot give."""
    if (delay_s := settings.delay_s) is None:
        return
    rate_hz, hop_s, lda = extractor.rate_hz, extractor.hop_s, settings.features.lda
    check_rate(delay_s, rate_hz)
    waits_s = {
        "features.hop_s": hop_s / 2,
        "features.causal": extractor.margin[1] / rate_hz,
        "features.lda.context_s": context_offsets(lda.context_s, lda.context_frames, hop_s)[-1] * hop_s if lda else 0,
        "network.lookahead_s": context_of(settings.network, hop_s)[-1] * hop_s if emission == "nn" else 0,
    }
    if (least_s := sum(waits_s.values())) > delay_s + ROUNDING * hop_s:
        parts = ", ".join(f"{wait_s:.3g} s for {key}" for key, wait_s in waits_s.items() if wait_s)
        cause = f"{delay_s:g} s is less than the {least_s:.3g} s that these settings wait ({parts})"
        ahead = f" with network.lookahead_s={waits_s['network.lookahead_s']:g}" * (emission == "nn")
        remedy = f"Change those, or give {_rounded_up(least_s):g} s or more{ahead}."
        raise InputError("delay_s", cause, remedy)


def _rounded_up(value: float) -> float:
    """To three figures, so that a remedy can be typed as it is printed."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return math.ceil(value / unit - ROUNDING) * unit
