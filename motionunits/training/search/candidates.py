"""The settings that training tries in place of their defaults."""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from motionunits.decoding.examples import labelled_examples
from motionunits.dictionary.dictionary import Dictionary
from motionunits.errors import InputError
from motionunits.features.extraction import Extracted
from motionunits.graphs.compiler import Compiler
from motionunits.graphs.inventory import Inventory
from motionunits.model.settings import Settings, changed
from motionunits.orientation.sensors import electrode_rings, worn_sensors


class Candidate(NamedTuple):
    """Two of one ``kind`` exclude each other. One with ``advice`` is reported if it gains, but never taken."""

    kind: str
    words: str
    changes: dict[str, Any]
    advice: str = ""


SHORT_CONTEXT = {"network.context_s": 0.4, "network.context_frames": 3}
_USUAL_CONTEXT = {"network.context_s": 2.0, "network.context_frames": 5}
_LONG_CONTEXT = {"network.context_s": 4.0, "network.context_frames": 7}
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
        turns = worn_sensors(extracted, settings.sensors) or electrode_rings(extracted)
        usual = {
            f"augmentation.{name}": value for name, value in settings.augmentation if turns or name != "rotation_deg"
        }
        yield Candidate("augmentation", "weaker augmentation", {key: value / 2 for key, value in usual.items()})
        yield Candidate("augmentation", "stronger augmentation", {key: value * 1.75 for key, value in usual.items()})
        for context in (SHORT_CONTEXT, _USUAL_CONTEXT, _LONG_CONTEXT):
            if (seconds := context["network.context_s"]) != settings.network.context_s:
                yield Candidate("context", f"a context of {seconds:g} s", context)
    if "states" not in dictionary.to_dict() and settings.topology in ("units", "partition"):
        before, after = (
            _too_short(extracted, dictionary, tried) for tried in (settings, changed(settings, {"states": 2}))
        )
        if after == before:
            yield Candidate("states", "two states to a unit", {"states": 2})
    yield Candidate("normalisation", "normalising by subject", {"features.normalise": "subject"}, _BY_SUBJECT)


def _too_short(extracted: Extracted, dictionary: Dictionary, settings: Settings) -> int | None:
    """How many labelled segments could not be aligned. A choice must not cost the user any."""
    try:
        compiler = Compiler(Inventory(settings.applied_to(dictionary)), extracted.extractor.hop_s)
        return len(labelled_examples(extracted, compiler)[2])
    except InputError:  # the graph would be too large
        return None
