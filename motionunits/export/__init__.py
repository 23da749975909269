"""Models for hmmlearn, pomegranate, ONNX runtimes and C. ``docs/reference/export.md`` gives their limits."""

import logging
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from motionunits.decoding.live_search import USUAL_LAG_S, Lag, warn_if_late
from motionunits.decoding.stream import warn_of_loose
from motionunits.errors import InputError, raise_any, suggest
from motionunits.export import writing
from motionunits.export.c.constants import generate
from motionunits.export.c.folder import write_folder
from motionunits.export.c.prefix import DEFAULT as _PREFIX
from motionunits.export.description import description
from motionunits.export.network import onnx_model
from motionunits.export.peers import hmmlearn_model, pomegranate_model, widened
from motionunits.export.plugged_in import module_problems
from motionunits.export.scorers import scorers_of
from motionunits.files.output import forced
from motionunits.recognizer import Recognizer

__all__ = ["describe", "frames", "save", "to_hmmlearn", "to_onnx", "to_pomegranate"]

log = logging.getLogger(__name__)


def to_hmmlearn(recognizer: Recognizer) -> Any:
    """A ``GMMHMM`` whose ``predict`` gives the path of continuous decoding with the mixtures."""
    return _with_mixtures(recognizer, hmmlearn_model)


def to_pomegranate(recognizer: Recognizer) -> Any:
    """A ``DenseHMM`` whose ``viterbi`` gives the path of continuous decoding with the mixtures."""
    return _with_mixtures(recognizer, pomegranate_model)


def to_onnx(recognizer: Recognizer) -> Any:
    """The network and any companion as an ``onnx.ModelProto``, from frames to scores. ``describe`` has the graph."""
    model = recognizer._model
    if model.network is None:
        remedy = "Train it with --emission nn, or export it to hmmlearn or pomegranate."
        raise InputError("model", "it has no network to export", remedy)
    cause = "the network begins with the torch module {}, whose code is not in the model"
    raise_any(module_problems(model, "export", cause))
    return onnx_model(scorers_of(model), model.front_end.full_width)


def describe(recognizer: Recognizer) -> dict[str, Any]:
    """The names of the states, the graph, the priors and the front end, as plain data."""
    return description(recognizer._model)


def frames(recognizer: Recognizer, recordings: Any, *, rate_hz: float | None = None) -> dict[str, np.ndarray]:
    """The frames that exported models take, by recording. ``recordings`` is anything that ``decode`` takes."""
    extracted = recognizer._extract(recordings, None, rate_hz)
    raise_any(extracted.problems)
    return dict(zip(extracted.corpus.recordings, recognizer._model.front_end.each(extracted), strict=True))


def save(
    recognizer: Recognizer,
    path: str | PathLike[str],
    *,
    to: str,
    force: bool = False,
    lag_s: Lag = "auto",
    int8: bool = False,
    prefix: str = _PREFIX,
) -> Path:
    """Write the model for one library, and ``describe`` beside it. Returns the path of that JSON file.

    For ``to="c"``, ``path`` is a folder, and the JSON file has the flash, RAM and operations that a device needs.
    Only that format takes ``lag_s``, the longest lag that its stream has memory for, ``int8`` weights, and the
    ``prefix`` of its names. Models with different prefixes link into one program. The lag is by default
    that of ``Recognizer.stream``.
    """
    if to == "c":
        warn_of_loose(recognizer._model, "export")
        warn_if_late(recognizer._model, lag_s, "export")
        with forced(force):
            return write_folder(Path(path), generate(recognizer._model, lag_s, int8), prefix)
    if to not in _FORMATS:
        raise InputError("export", f"there is no format '{to}'", suggest(to, [*_FORMATS, "c"]))
    if int8 or lag_s not in ("auto", USUAL_LAG_S) or prefix != _PREFIX:
        raise InputError("export", f"{to} has no int8 weights, lag or prefix", "Leave them out, or export to C.")
    convert, as_bytes = _FORMATS[to]
    with forced(force):
        return writing.write(Path(path), as_bytes(convert(recognizer)), describe(recognizer))


def _with_mixtures(recognizer: Recognizer, convert: Callable[..., Any]) -> Any:
    model = recognizer._model
    if model.network:
        log.warning("The mixtures are exported, without the network or its adaptation: only onnx takes those.")
    gmm = widened(model.gmm, model.front_end.full_width)
    return convert(model.loop.graph, gmm, model.settings.decoding.acoustic_scale)


_FORMATS = {
    "hmmlearn": (to_hmmlearn, writing.hmmlearn_bytes),
    "pomegranate": (to_pomegranate, writing.pomegranate_bytes),
    "onnx": (to_onnx, writing.onnx_bytes),
}
