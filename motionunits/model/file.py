"""The model file. ``docs/reference/formats.md`` describes it."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from motionunits.dictionary.dictionary import Dictionary
from motionunits.dictionary.limits import check_limit
from motionunits.emissions.aligned import AlignedFrames
from motionunits.emissions.gmm import Gmm
from motionunits.emissions.neural import Neural
from motionunits.errors import InputError
from motionunits.features.extractor import Extractor
from motionunits.features.frames import Frames
from motionunits.features.frontend import FrontEnd, Normaliser, Projection
from motionunits.features.inputs import InputSpec
from motionunits.features.waveform import Waveform, WaveformSpec
from motionunits.files.archive import DAMAGE, damaged, part_of, read_archive, write_archive
from motionunits.files.documents import Document
from motionunits.files.overrides import overridden
from motionunits.model.durations import CycleDurations
from motionunits.model.limits import MAX_CONTEXT, check_features, check_settings
from motionunits.model.model import Model
from motionunits.model.settings import Settings
from motionunits.model.validation import Validation
from motionunits.orientation.model import Orientation
from motionunits.signals.turns import Remount, Shift
from motionunits.version import __version__

FORMAT_VERSION = 6
_SETTINGS_BEFORE_2 = {  # what a model of version 1 was trained and decoded with, though its file could not say so
    "search": False,
    "states": None,
    "sensors": {"axes": None, "reorient": False},
    "augmentation": {"rotation_deg": 0, "gain": 0, "tempo": 0},
    "decoding.prior_scale": 0,
    "adaptation": {"same_protocol": False, "heh.inherit": True},
}
_SETTINGS_BEFORE_5 = {
    "network.companion": False,
    "sensors.tilt": False,
    "delay_s": None,
    "features.causal": False,
    "decoding.boundary_reach_s": 0,
    "decoding.hysteresis": 0,
    "decoding.forgetting_per_s": 0,
}
_SETTINGS_BEFORE_6 = {"decoding.companion_share": 0.5, "decoding.pause_scale": 0}
_LARGEST = 1e12  # scores multiply up to three such numbers in float32


def save_model(model: Model, path: Path) -> None:
    front_end = model.front_end
    _check_limits(model.settings, front_end.spec, path)  # no file is written that would be refused
    header = {
        "format_version": FORMAT_VERSION,
        "written_by": f"motionunits {__version__}",
        "dictionary": model.dictionary.to_dict(),
        "settings": model.settings.model_dump(mode="json"),
        "input": front_end.spec.to_dict(),
        "front_end": {"features": front_end.extractor.names, "scope": front_end.scope},
        "graph": {"states": model.inventory.state_names, "anchors": model.anchors, "unrecorded": model.unrecorded},
        "durations": {name: cycle.model_dump(mode="json") for name, cycle in model.durations.items()},
        "subjects": model.subjects,
        "snapped": model.snapped,
        "validation": model.validation.model_dump(mode="json"),
        "adaptation": model.adaptation,
        "worn": model.worn,
    }
    parts = {
        "normaliser": front_end.normaliser._asdict(),
        "projection": front_end.projection._asdict() if front_end.projection else {},
        "graph": {"stay": model.stay, "occupancy": model.occupancy, "successions": _narrowed(model.successions)},
        "gmm": model.gmm.to_arrays(),
        "network": model.network.to_arrays() if model.network else {},
        "companion": model.companion.to_arrays() if model.companion else {},
    }
    if model.pauses is not None:
        header["pauses"] = model.pauses.astype(int).tolist()
    if front_end.waveform:
        header["waveform"] = front_end.waveform.spec.model_dump(mode="json")
    if replay := model.replay:
        frames = {"frames": replay.frames.values.astype(np.float16), "bounds": replay.frames.bounds}
        parts["replay"] = frames | replay.to_arrays()
    if model.orientation:
        header["orientation"] = model.orientation.to_list()
        parts["orientation"] = model.orientation.to_arrays()
    write_archive(path, header, {f"{part}/{name}": a for part, arrays in parts.items() for name, a in arrays.items()})


def _narrowed(counts: np.ndarray) -> np.ndarray:
    """In the smallest type that holds them, since there is one for each pair of activities."""
    return counts.astype(np.min_scalar_type(int(counts.max())))


def load_model(path: Path) -> Model:
    header, arrays = read_archive(path)
    version = header.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        cause = f"the model has format version {version}, and this release reads up to {FORMAT_VERSION}"
        raise InputError(path, cause, "Upgrade motionunits.")
    try:
        with np.errstate(all="ignore"):
            header = _upgraded(header)
            model = _assemble(header, arrays, path)
            _check(model, header)
            _check_numbers(model, path)
    except InputError as error:
        first = error.problems[0]
        place = first.place if str(path) in first.place else f"{path}, {first.place}"
        raise InputError(place, first.cause, "Check where the model came from, or train a new one.") from None
    except (*DAMAGE, ArithmeticError) as error:
        raise damaged(path, error) from None
    return model


def _upgraded(header: Mapping[str, Any]) -> dict[str, Any]:
    """The header of an earlier version, as the latest would have it."""
    latest = dict(header)
    if latest["format_version"] == 1:
        settings = overridden(Document(header["settings"], "settings"), _SETTINGS_BEFORE_2).data
        latest |= {"format_version": 2, "settings": settings, "validation": {}}
    if latest["format_version"] == 2:
        latest |= {"format_version": 3, "durations": {}, "snapped": {}}
    if latest["format_version"] == 3:
        latest |= {"format_version": 4}
    if latest["format_version"] == 4:
        settings = overridden(Document(latest["settings"], "settings"), _SETTINGS_BEFORE_5).data
        latest |= {"format_version": 5, "settings": settings, "worn": []}
    if latest["format_version"] == 5:
        settings = overridden(Document(latest["settings"], "settings"), _SETTINGS_BEFORE_6).data
        latest |= {"format_version": 6, "settings": settings}
    return latest


def _assemble(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray], path: Path) -> Model:
    part = partial(part_of, arrays)
    settings, spec, graph = (
        Settings.model_validate(header["settings"]),
        InputSpec.from_dict(header["input"]),
        part("graph"),
    )
    _check_limits(settings, spec, path)
    if {"extends", "inherit"} & header["dictionary"].keys() or not isinstance(header["dictionary"]["units"], dict):
        raise ValueError("its dictionary is not whole")
    extractor = Extractor(settings.features, spec.rate_hz, spec.channels)
    projection = Projection(**part("projection")) if part("projection") else None
    orientation = waveform = replay = None
    if "waveform" in header:
        design = WaveformSpec.model_validate(header["waveform"])
        waveform = Waveform(design, extractor.channels, extractor.rate_hz, extractor.hop)
    if kept := part("replay"):
        replay = AlignedFrames.from_arrays(Frames(kept["frames"].astype(np.float32), kept["bounds"].astype(int)), kept)
    if "orientation" in header or part("orientation"):
        orientation = Orientation.restore(header["orientation"], part("orientation"), spec.channels)
    return Model(
        Dictionary(Document(header["dictionary"], f"the dictionary of {path}")),
        settings,
        FrontEnd(spec, extractor, header["front_end"]["scope"], Normaliser(**part("normaliser")), projection, waveform),
        Gmm.from_arrays(part("gmm")),
        graph["stay"],
        graph["occupancy"],
        graph["successions"],
        TypeAdapter(dict[str, str]).validate_python(header["graph"]["anchors"]),
        TypeAdapter(tuple[str, ...]).validate_python(header["subjects"]),
        Neural.from_arrays(part("network")) if part("network") else None,
        dict(header["adaptation"]),
        validation=Validation.model_validate(header["validation"]),
        orientation=orientation,
        snapped=TypeAdapter(dict[str, tuple[str, ...]]).validate_python(header["snapped"]),
        durations=TypeAdapter(dict[str, CycleDurations]).validate_python(header["durations"]),
        replay=replay,
        worn=TypeAdapter(tuple[Remount | Shift, ...]).validate_python(header["worn"]),
        companion=Neural.from_arrays(part("companion")) if part("companion") else None,
        unrecorded=TypeAdapter(tuple[str, ...]).validate_python(header["graph"].get("unrecorded", ())),
        pauses=np.array(header["pauses"], np.int64) if "pauses" in header else None,
    )


def _check_limits(settings: Settings, spec: InputSpec, path: Path) -> None:
    check_settings(settings, path)
    check_features(settings.features, spec.rate_hz, len(spec.channels), path)


def _check(model: Model, header: Mapping[str, Any]) -> None:
    """The compiled kernels trust their indices, so the parts must fit one another before any of them runs."""
    front_end, states, activities = model.front_end, model.inventory.size, len(model.dictionary.activities)
    columns = len(front_end.extractor.names) + front_end.full_width - front_end.width
    fits = {
        "format version": header["format_version"] == FORMAT_VERSION,
        "features": list(front_end.extractor.names) == header["front_end"]["features"],
        "states": model.inventory.state_names == header["graph"]["states"],
        "normaliser": front_end.normaliser.mean.shape == front_end.normaliser.scale.shape == (columns,)
        and (front_end.normaliser.scale > 0).all()
        and front_end.scope in ("global", "subject", "recording"),
        "mixtures": model.gmm.states == states and model.gmm.means.shape[1] == front_end.width,
        "training frames": model.occupancy.shape == (states,) and (model.occupancy >= 0).all() and model.decodable,
        "durations": all(cycle.fits(name, model.inventory) for name, cycle in model.durations.items()),
        "waveform": model.network or not front_end.waveform,
        "companion": not model.companion or (model.network and not model.companion.backbone),
        "wearer's sensors": all(remount.fits(front_end.spec.channels) for remount in model.worn),
        "replay": model.replay is None or model.replay.fits(front_end.full_width, states, len(model.dictionary.forms)),
        "adaptation": isinstance(rounds := model.adaptation.get("rounds", 0), int)
        and rounds >= 0
        and isinstance(wearers := model.adaptation.get("subjects", []), list)
        and all(isinstance(wearer, str) for wearer in wearers),
        "pauses": model.pauses is None or (model.pauses.shape == (3, activities) and (model.pauses >= 0).all()),
        "transitions": model.stay.shape == (states,)
        and ((model.stay > 0) & (model.stay < 1)).all()
        and model.successions.shape == (activities + 1, activities)
        and (model.successions >= 0).all(),
    }
    if wrong := [name for name, fine in fits.items() if not fine]:
        raise ValueError(f"its {wrong[0]} and its other parts do not fit")


def _check_numbers(model: Model, path: Path) -> None:
    """Frames must get finite scores, from neighbours that a stream can hold."""
    front_end, projection = model.front_end, model.front_end.projection
    networks = [network for network in (model.network, model.companion) if network]
    taps = [each for network in networks for each in (network.offsets, *(layer.taps for layer in network.front))]
    for offsets in (*taps, model.emission.reach, projection.offsets.tolist() if projection else [0]):
        check_limit(max(len(offsets) // 2, *map(abs, offsets)), MAX_CONTEXT, "frames of context", path)
    frame = front_end.plain.normaliser(np.zeros((1, len(front_end.extractor.names)), np.float32))
    frame = projection(frame) if projection else frame
    sensors = (*front_end.spec.loose, *(front_end.waveform.spec.sensors if front_end.waveform else ()))
    zeros = [vector.zero for sensor in sensors for vector in sensor.vectors]
    replayed = model.replay.frames.values if model.replay else ()
    in_range = all(np.all(np.abs(numbers) < _LARGEST) for numbers in (frame, model.gmm.projection, zeros, replayed))
    if frame.shape != (1, front_end.width) or not in_range:
        raise ValueError("its numbers are out of range")
    widths = (None, front_end.width, front_end.without_spectrum.full_width, front_end.full_width)
    if not all(each.width in widths and each.fits(front_end.full_width, model.inventory.size) for each in networks):
        raise ValueError("its network and its other parts do not fit")
