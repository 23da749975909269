"""The settings that training tries in place of their defaults."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from statistics import median
from typing import Any, NamedTuple, TypeVar

import numpy as np

from motionunits.decoding.examples import labelled_examples
from motionunits.dictionary.dictionary import Dictionary
from motionunits.dictionary.spelling import is_spelt
from motionunits.errors import InputError
from motionunits.evaluation.task import evidence_of_sessions
from motionunits.features.extraction import Extracted
from motionunits.graphs.compiler import Compiler
from motionunits.graphs.inventory import Inventory
from motionunits.model.settings import SHORT_CONTEXT, Settings, changed
from motionunits.orientation.sensors import electrode_rings, worn_sensors
from motionunits.training.search.unit_lengths import connected_unit_frames

T = TypeVar("T")


class Candidate(NamedTuple):
    """Two of one ``kind`` exclude each other. One with ``advice`` is reported if it gains, but never taken."""

    kind: str
    words: str
    changes: dict[str, Any]
    advice: str = ""


_USUAL_CONTEXT = {"network.context_s": 2.0, "network.context_frames": 5}
_LONG_CONTEXT = {"network.context_s": 4.0, "network.context_frames": 7}
_BRIEF_S = 1.5  # a unit that lasts longer is mostly a posture that is held
_STATE_FRAMES = 2.5  # so that a clip at twice the usual speed still has a frame for each state
_MOST_STATES = 8
_MOST_CONNECTED_STATES = 16  # a unit of 2 s, at the usual hop
_FEWER, _MOST_TRIES = 1.25, 8  # frames to a state grow by this factor while some segment is too short
_MOST_FORMS = 100  # each trial seeds every form anew, which takes too long for more
_BY_SUBJECT = (
    "Such a model cannot stream, and needs each wearer to do all the activities before any is decoded. "
    "If that suits you, train with --set features.normalise=subject."
)


def candidates(
    extracted: Extracted, dictionary: Dictionary, settings: Settings, emission: str, given: Collection[str]
) -> Iterator[Candidate]:
    """Each candidate with the changes that touch no given setting, if its first change is among them."""
    for candidate in _all(extracted, dictionary, settings, emission) if len(dictionary.forms) <= _MOST_FORMS else ():
        if next(iter(candidate.changes)) not in given:
            yield candidate._replace(changes={k: v for k, v in candidate.changes.items() if k not in given})


def _all(extracted: Extracted, dictionary: Dictionary, settings: Settings, emission: str) -> Iterator[Candidate]:
    if emission == "nn":
        can_rotate = worn_sensors(extracted, settings.sensors) or electrode_rings(extracted)
        usual = {
            f"augmentation.{name}": value
            for name, value in settings.augmentation
            if can_rotate or name != "rotation_deg"
        }
        yield Candidate("augmentation", "weaker augmentation", {key: value / 2 for key, value in usual.items()})
        yield Candidate("augmentation", "stronger augmentation", {key: value * 1.75 for key, value in usual.items()})
        for context in (SHORT_CONTEXT, _USUAL_CONTEXT, _LONG_CONTEXT):
            if (seconds := context["network.context_s"]) != settings.network.context_s:
                yield Candidate("context", f"a context of {seconds:g} s", context)
    if _most_states(extracted, dictionary, settings, 2) == 2:
        yield Candidate("states", "two states to a unit", {"states": 2})
    yield Candidate("normalisation", "normalising by subject", {"features.normalise": "subject"}, _BY_SUBJECT)


def states_for_gestures(
    extracted: Extracted, dictionary: Dictionary, settings: Settings, emission: str, usual_s: Mapping[str, float]
) -> dict[str, Any]:
    """Where units are brief movements, a state for every few frames of them, as a setting.

    Units that run into one another, like letters, each get states by their own length: nothing else tells the decoder
    how many units a stretch holds. Clips of one gesture get one number, and only for a temporal network. The states
    are what that is taught, and with more of them it must learn the whole course of the movement. The companion hears
    only a mean over time, and so begins with no say.
    """
    without_companion = {"decoding.companion_share": 0.0} if emission == "nn" and settings.network.is_temporal else {}
    if frames := connected_unit_frames(extracted, dictionary):
        choices = (
            {unit: min(max(int(length / each), 1), _MOST_CONNECTED_STATES) for unit, length in frames.items()}
            for each in _STATE_FRAMES * _FEWER ** np.arange(_MOST_TRIES)
        )
        if is_spelt(dictionary) or median(frames.values()) <= _MOST_CONNECTED_STATES * _STATE_FRAMES:
            by_unit = _first_fitting(extracted, dictionary, settings, choices)
            return {"states": by_unit} | without_companion if by_unit else {}
    in_sessions = evidence_of_sessions(extracted.corpus, extracted.durations.__getitem__)
    if in_sessions or emission != "nn" or not settings.network.is_temporal:
        return {}
    forms = [form for form in dictionary.forms if form.activity in usual_s]
    unit_s = median(math.inf if form.cyclic else usual_s[form.activity] / len(form.slots) for form in forms)
    wanted = min(_MOST_STATES, int(unit_s / extracted.extractor.hop_s / _STATE_FRAMES)) if unit_s < _BRIEF_S else 1
    states = _most_states(extracted, dictionary, settings, wanted)
    return {"states": states} | without_companion if states > 1 else {}


def _most_states(extracted: Extracted, dictionary: Dictionary, settings: Settings, wanted: int) -> int:
    return _first_fitting(extracted, dictionary, settings, range(wanted, 1, -1)) or 1


def _first_fitting(extracted: Extracted, dictionary: Dictionary, settings: Settings, choices: Iterable[T]) -> T | None:
    """The first choice of states that leaves every labelled segment long enough. None if the states are set."""
    if settings.states or "states" in dictionary.to_dict() or settings.topology not in ("units", "partition"):
        return None
    before = _too_short(extracted, dictionary, settings)
    fitting = (n for n in choices if _too_short(extracted, dictionary, changed(settings, {"states": n})) == before)
    return next(fitting, None)


def _too_short(extracted: Extracted, dictionary: Dictionary, settings: Settings) -> int | None:
    """How many labelled segments could not be aligned. A choice must not cost the user any."""
    try:
        compiler = Compiler(Inventory(settings.applied_to(dictionary)), extracted.extractor.hop_s)
        return len(labelled_examples(extracted, compiler)[2])
    except InputError:  # the graph would be too large
        return None
