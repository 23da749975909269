"""All the settings of training, adaptation and decoding. ``docs/reference/settings.md`` explains each."""

from collections.abc import Iterator, Mapping
from statistics import median_low
from typing import Any

from pydantic import Field, NonNegativeInt, PositiveFloat

from motionunits.dictionary.dictionary import Dictionary
from motionunits.dictionary.schema import States
from motionunits.dictionary.topologies import Topology, derive
from motionunits.emissions.settings import GmmSettings, NetworkSettings
from motionunits.features.settings import FeatureSettings, SensorSettings
from motionunits.files.documents import Document
from motionunits.files.overrides import overridden
from motionunits.graphs.settings import DecodingSettings
from motionunits.model.adaptation_settings import AdaptationSettings
from motionunits.options import Options

SHORT_CONTEXT = {"network.context_s": 0.4, "network.context_frames": 3}  # of a dense network, for clips


class AugmentationSettings(Options):
    """How far the copies that the network trains on differ from their originals: a root mean square each."""

    rotation_deg: float = Field(30, ge=0, le=180)
    gain: float = Field(0.15, ge=0, le=1)
    tempo: float = Field(0.15, ge=0, le=0.5)


class Settings(Options):
    seed: NonNegativeInt = 0
    search: bool = True
    topology: Topology = "units"
    states: States | dict[str, States] | None = None
    features: FeatureSettings = Field(default_factory=FeatureSettings)
    sensors: SensorSettings = Field(default_factory=SensorSettings)
    gmm: GmmSettings = Field(default_factory=GmmSettings)
    network: NetworkSettings = Field(default_factory=NetworkSettings)
    augmentation: AugmentationSettings = Field(default_factory=AugmentationSettings)
    adaptation: AdaptationSettings = Field(default_factory=AdaptationSettings)
    decoding: DecodingSettings = Field(default_factory=DecodingSettings)
    delay_s: PositiveFloat | None = None

    def applied_to(self, dictionary: Dictionary) -> Dictionary:
        """The dictionary that a model with these settings has: with their ``states`` and ``topology``."""
        if self.states and "states" not in (data := dictionary.to_dict()):
            given = {"states": self.states} if isinstance(self.states, int) else _by_unit(self.states, dictionary)
            dictionary = Dictionary.from_dict(data | given)
        return derive(dictionary, self.topology)


def _by_unit(states: Mapping[str, int], dictionary: Dictionary) -> dict[str, Any]:
    """Keys of a dictionary. A unit keeps the states that it has there, and one that neither names gets the median."""
    units = dictionary.to_dict().get("units", {})
    for unit in dictionary.units:
        if unit in states and not units.get(unit, {}).get("states"):
            units[unit] = units.get(unit, {}) | {"states": states[unit]}
    return {"states": median_low(states.values()), "units": units}


def changed(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """``settings`` with nested or dotted changes."""
    return overridden(Document(settings.model_dump(mode="json"), "settings"), changes).validate(Settings)


def with_delay(changes: Mapping[str, Any] | None, delay_s: float | None) -> dict[str, Any]:
    """``changes`` with the setting for which ``--delay-s`` stands."""
    return dict(changes or {}) | ({} if delay_s is None else {"delay_s": delay_s})


def given_keys(settings: Settings) -> set[str]:
    """The dotted keys that were given, as against left at their defaults."""

    def keys(options: Options, prefix: str) -> Iterator[str]:
        for name in options.model_fields_set:
            value = getattr(options, name)
            yield from keys(value, f"{prefix}{name}.") if isinstance(value, Options) else [prefix + name]

    return set(keys(settings, ""))
