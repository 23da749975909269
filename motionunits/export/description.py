"""What an exported model needs beside it, as plain data. ``docs/reference/export.md`` lists the keys."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from motionunits.emissions.neural import Neural
from motionunits.export.peers import folded_arcs
from motionunits.export.scorers import Scorer, scorers_of
from motionunits.export.worn import corrections_of
from motionunits.features import upright
from motionunits.features.frontend import LIMIT, FrontEnd
from motionunits.features.spectrum import POWER_S
from motionunits.features.waveform import Waveform
from motionunits.model.model import Model
from motionunits.version import __version__

MARK = "motionunits_export"
FORMAT_VERSION = 1
_WAVEFORM_VERSION = 2  # a reader of version 1 would rebuild frames that lack the waveform
_WORN_OR_CAUSAL_VERSION = 3  # an earlier reader would rebuild frames from samples still turned, or windows centred
_SPECTRUM_VERSION = 4  # an earlier reader would rebuild frames that lack it


def description(model: Model) -> dict[str, Any]:
    graph, scorers, waveform = model.loop.graph, scorers_of(model), model.front_end.waveform
    worn = [correction._asdict() for correction in corrections_of(model)]
    needs = {
        FORMAT_VERSION: True,
        _WAVEFORM_VERSION: waveform,
        _WORN_OR_CAUSAL_VERSION: worn or model.settings.features.causal,
        _SPECTRUM_VERSION: waveform and waveform.spectrum,
    }
    return {
        MARK: max(version for version, is_needed in needs.items() if is_needed),
        "written_by": f"motionunits {__version__}",
        "front_end": _front_end(model.front_end) | ({"worn": worn} if worn else {}),
        "emissions": model.inventory.state_names,
        "prior": _prior(scorers) if scorers else None,
        "context": _joint_context([scorer.network for scorer in scorers]) if scorers else None,
        "acoustic_scale": model.settings.decoding.acoustic_scale,
        "states": _states(model),
        "start": [[state, weight] for state, weight in enumerate(graph.start.tolist()) if np.isfinite(weight)],
        "arcs": list(map(list, folded_arcs(graph))),
    }


def _prior(scorers: Sequence[Scorer]) -> list[float]:
    """The weighted geometric mean, since log scores are averaged."""
    return list(np.prod([scorer.network.prior**scorer.share for scorer in scorers], axis=0).tolist())


def _joint_context(networks: Sequence[Neural]) -> list[int]:
    return sorted({offset for network in networks for offset in _context(network)})


def _context(network: Neural) -> list[int]:
    """The offsets of all frames that a frame's scores depend on."""
    offsets = list(network.offsets)
    for layer in network.front:
        if layer.is_temporal:
            taps = range(min(layer.taps), max(layer.taps) + 1) if layer is network.backbone else layer.taps
            offsets = sorted({offset + tap for offset in offsets for tap in taps})
    return offsets


def _states(model: Model) -> list[dict[str, Any]]:
    inventory, loop = model.inventory, model.loop
    names, phases = inventory.state_names, inventory.phase_of_state.tolist()
    return [
        {
            "name": names[emission],
            "activity": inventory.activities[inventory.activity_of_form[form]],
            "phase": phases[emission],
            "unit": inventory.labels[inventory.unit_of_state[emission]],
            "emission": emission,
        }
        for form, emission in zip(loop.form.tolist(), loop.graph.emission.tolist(), strict=True)
    ]


def _front_end(front_end: FrontEnd) -> dict[str, Any]:
    extractor, projection = front_end.extractor, front_end.projection
    normaliser = {name: array.tolist() for name, array in front_end.plain.normaliser._asdict().items()}
    facts = {
        "rate_hz": extractor.rate_hz,
        "channels": list(extractor.channels),
        "hop_s": front_end.hop_s,
        "settings": extractor.settings.model_dump(
            mode="json", exclude=set() if extractor.settings.causal else {"causal"}
        ),
        "features": list(extractor.names),
        "normaliser": {"scope": front_end.scope, **normaliser, "limit": LIMIT},
        "projection": {name: array.tolist() for name, array in projection._asdict().items()} if projection else None,
    }
    return facts | {"waveform": _waveform(front_end, front_end.waveform)} if front_end.waveform else facts


def _waveform(front_end: FrontEnd, waveform: Waveform) -> dict[str, Any]:
    first, spectrum = len(front_end.extractor.names), waveform.spec.spectrum
    bands = {"spectrum": spectrum.model_dump(mode="json") | {"power_s": POWER_S}} if spectrum else {}
    return bands | {
        "edges": waveform.edges.tolist(),
        "waves": list(waveform.waves),
        "columns": list(waveform.names),
        "sensors": [
            {"name": name} | {kind: {"channels": list(axes), "zero": list(zero)} for kind, axes, zero in vectors}
            for name, vectors in waveform.spec.sensors
        ],
        "down_s": upright.DOWN_S,
        "swing_s": upright.SWING_S,
        "push_s": list(upright.PUSH_S),
        "push_gain": upright.PUSH_GAIN,
        "normaliser": {name: array[first:].tolist() for name, array in front_end.normaliser._asdict().items()},
    }
