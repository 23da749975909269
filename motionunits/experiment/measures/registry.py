"""The measures by name.

A module has a class ``Settings``, a function ``measure(trial, settings)`` that gives plain data for one fold, and a
function ``summarise(folds)`` that pools those into named figures.
"""

from collections.abc import Mapping
from importlib import import_module
from types import ModuleType
from typing import Any

from motionunits.errors import InputError, suggest
from motionunits.files.documents import Document
from motionunits.options import Options

MEASURES = (
    "excerpts",
    "repetitions",
    "separability",
    "gait",
    "composition",
    "growth",
    "calibration",
    "curve",
    "phases",
    "latency",
    "unseen",
)


def find_measure(name: str, options: Mapping[str, Any] | None = None) -> tuple[ModuleType, Options]:
    if name not in MEASURES:
        raise InputError("measures", f"there is no measure '{name}'", suggest(name, MEASURES))
    module = import_module(f"motionunits.experiment.measures.{name}")
    return module, Document(dict(options or {}), f"measures.{name}").validate(module.Settings)
