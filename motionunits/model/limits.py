"""Settings beyond reason, which a shared model or recipe could use to exhaust time or memory."""

from collections.abc import Iterator
from typing import Any

from motionunits.dictionary.limits import check_limit
from motionunits.features.settings import FeatureSettings
from motionunits.model.settings import Settings

MAX_CHANNELS = 10_000
MAX_RATE_HZ = 1_000_000
MAX_PERIOD_S = 1000
MAX_COLUMNS = 1_000_000  # channels times features and channel patterns
MAX_WINDOW_VALUES = 50_000_000  # channels times the samples in the windows of all groups
MAX_CONTEXT = 10_000  # frames on either side
MAX_LAYERS = 32
_MAX_COUNT = 10_000_000
_MAX_NUMBER = 10**12
_MAX_BY_NAME = {
    **dict.fromkeys(("generator", "classifier"), 16_384),
    **dict.fromkeys(("generators", "classifiers", "gaussians", "context_frames", "threads", "channels"), 1024),
    "batch": 100_000,
    "seed": 2**63 - 1,
}


def check_settings(settings: Settings, place: object) -> None:
    for key, value in _values(settings.model_dump(include=set(Settings.model_fields)), ()):
        name = ".".join(key)
        if isinstance(value, tuple) and key[-1] in ("generator", "classifier"):
            check_limit(len(value), MAX_LAYERS, f"layers in '{name}'", place)
        elif isinstance(value, int | float):
            most = _MAX_BY_NAME.get(key[-1], _MAX_COUNT if isinstance(value, int) else _MAX_NUMBER)
            check_limit(abs(value), most, f"for '{name}'", place)


def check_features(features: FeatureSettings, rate_hz: float, channels: int, place: object) -> None:
    """Refuse, before it is built, an extractor that is too large."""
    check_limit(channels, MAX_CHANNELS, "channels", place)
    check_limit(rate_hz, MAX_RATE_HZ, "Hz", place)
    check_limit(1 / rate_hz, MAX_PERIOD_S, "seconds between samples", place)
    named = sum(len(group.features) + len(group.channels) for group in features.groups)
    check_limit(channels * named, MAX_COLUMNS, "features", place)
    seconds = sum(max(group.window_s or features.window_s, features.hop_s) for group in features.groups)
    check_limit(channels * seconds * rate_hz, MAX_WINDOW_VALUES, "values in the windows of one frame", place)


def _values(value: Any, key: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    yield key, value
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _values(item, (*key, name))
    elif isinstance(value, tuple):
        for item in value:
            yield from _values(item, key)
