"""A model as the files that the runtime lacks, and what it then needs of a device."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from motionunits.decoding.live_search import Lag, lag_hops
from motionunits.decoding.stream import Stream
from motionunits.emissions.neural import LOWEST_LOGIT
from motionunits.errors import InputError, Problem, raise_any
from motionunits.export.c import decisions, emissions, front_end, status
from motionunits.export.c.cycles import add_cycles
from motionunits.export.c.front_end import Cost
from motionunits.export.c.source import POINTER_BYTES, Source, braces, real, size_of, string, unsigned
from motionunits.export.c.stages import add_stages, stages_of
from motionunits.export.c.waveform import state_floats
from motionunits.export.plugged_in import module_problems
from motionunits.export.scorers import scorers_of
from motionunits.export.worn import corrections_of
from motionunits.model.model import Model
from motionunits.signals import units
from motionunits.signals.read_options import ReadOptions
from motionunits.signals.timing.resampling import longest_step

_CODE_BYTES = 6500  # with libm's part, on a Cortex-M4 at -O2
_AUTOREGRESSION_BYTES = 4000  # more, with the other families and arithmetic in double precision
_WAVEFORM_BYTES, _UPRIGHT_BYTES, _SPECTRUM_BYTES, _STAGES_BYTES = 500, 1500, 400, 700  # more, for each of those parts
_NETWORKS_BYTES = 300  # more, to run several networks in turn
_COUNTER_BYTES = 84  # the fields of mu_stream before its arrays
_MOST_RAM_BYTES = 2**28


class Generated(NamedTuple):
    files: dict[str, str]
    footprint: dict[str, Any]


def generate(model: Model, lag_s: Lag, int8: bool) -> Generated:
    raise_any(_obstacles(model, lag_s, int8))
    files, footprint = _generated(model, lag_s, int8)
    if len(scorers_of(model)) > 1:
        lone = replace(model, companion=None, front_end=model.front_end.without_spectrum)
        alone = _generated(lone, lag_s, int8).footprint
        sizes = {key: alone[key] for key in ("flash_bytes", "ram_bytes", "operations_per_step")}
        footprint["without_companion"] = {"train_with": "network.companion=false", **sizes}
    return Generated(files, footprint)


def _generated(model: Model, lag_s: Lag, int8: bool) -> Generated:
    extractor, scorers, graph = model.front_end.extractor, scorers_of(model), model.loop.graph
    lag = lag_hops(model, lag_s) or 0
    networks, chains = [scorer.network for scorer in scorers], stages_of(scorers, model.front_end.full_width)
    most_inputs = max(map(emissions.most_inputs, networks), default=1)
    types = {
        "weight": "int8_t" if int8 else "float",
        "input": "int16_t" if int8 else "float",
        "index": unsigned(max(graph.nodes, len(graph.source))),
        "label": unsigned(max(model.gmm.states, len(model.dictionary.forms))),
        "weight_index": unsigned(len(np.unique(graph.weight.astype(np.float32)))),
        "choice": unsigned(int(np.diff(graph.first_arc).max()) - 1),
    }

    source = Source()
    source.header += [f"typedef {kind} mu_{name};" for name, kind in types.items()]
    _add_input(source, model, lag)
    costs = {"corrections": cost} if (cost := _add_corrections(source, model)).operations else {}
    costs["features"] = front_end.add_features(source, model.front_end)
    costs["projection"] = front_end.add_projection(source, model.front_end)
    source.section("Emissions")
    source.define(emissions=model.gmm.states)
    source.define(int8=int(int8), most_inputs=most_inputs, lowest_logit=f"({real(LOWEST_LOGIT)})")
    rings = add_stages(source, chains, scorers, is_packed=int8 and sum(map(len, chains)) > 1)
    if networks:
        costs["emissions"] = emissions.add_networks(source, networks, chains, int8)
    else:
        costs["emissions"] = emissions.add_mixtures(source, model.gmm)
    costs["search"] = _add_graph(source, model, types)
    costs["confidence"] = decisions.add_decisions(source, model, types["label"])
    watch = status.add_status(source, model, Stream(model, lag_s).delay_s["total"])
    cycles = add_cycles(source, model, lag)
    work = max(cost.work for cost in costs.values())
    source.header.append("\n/* Floats of working memory, which the stages take in turn */")
    source.define(work=work)

    arrays = most_inputs * size_of(types["input"]) + (lag + 1) * graph.nodes * size_of(types["choice"])
    floats = _state_floats(model) + decisions.state_floats(model, lag) + work
    ram = 8 * -(-(_COUNTER_BYTES + 4 * floats + rings + cycles.ram_bytes + arrays) // 8) + watch
    if ram > _MOST_RAM_BYTES:
        cause = f"a lag of {lag * extractor.hop_s:g} s needs {ram // 2**20:,} MB of RAM"
        raise InputError("lag_s", cause, "Give a shorter one.")
    footprint = {
        "weights": "int8" if int8 else "float32",
        "flash_bytes": source.flash_bytes + _code_bytes(model) + cycles.code_bytes,
        "constant_bytes": source.flash_bytes,
        "ram_bytes": ram,
        "operations_per_step": sum(cost.operations for cost in costs.values()),
        "operations": {stage: cost.operations for stage, cost in costs.items()},
        "hop_s": extractor.hop_s,
        "delay_s": Stream(model, lag_s).delay_s,
    }
    return Generated(_files(source) | {"stream_model.c": _for_the_program(model)}, footprint)


def _obstacles(model: Model, lag_s: Lag, int8: bool) -> Iterator[Problem]:
    try:
        Stream(model, lag_s)
    except InputError as error:
        yield from error.problems
    if lag_s is None or lag_s == math.inf:
        yield Problem("lag_s", "a lag with no limit needs memory with no limit", "Give a number of seconds.")
    yield from front_end.features_without_twins(model.front_end.extractor)
    yield from module_problems(model, "network.backbone", "the torch module {} has no twin in C")
    if int8 and not model.network:
        yield Problem("int8", "it is for a network's weights, and this model has mixtures", "Export without --int8.")


def _add_input(source: Source, model: Model, lag: int) -> None:
    extractor, stated = model.front_end.extractor, model.front_end.spec.units
    rate_hz = extractor.rate_hz
    source.section("Input. A hop is in samples, and the longest lag in hops. `stream` fills in so many lost samples.")
    source.define(rate_hz=rate_hz, rate_text=f'"{rate_hz}"', channels=len(extractor.channels), hop=extractor.hop)
    source.define(lag=lag, most_lost=int(longest_step(1 / rate_hz, ReadOptions.max_gap_s) * rate_hz) - 1)
    source.names("mu_channel_names", extractor.channels)
    source.names("mu_channel_units", (stated.get(name, "") for name in extractor.channels))


def _add_corrections(source: Source, model: Model) -> Cost:
    """Like Python's stream, it corrects only the vectors of which it takes all three channels."""
    extractor = model.front_end.extractor
    rows = [
        braces(
            braces(*map(extractor.channels.index, channels)),
            braces(*map(real, zero)),
            braces(*(braces(*map(real, row)) for row in matrix)),
        )
        for channels, zero, matrix in corrections_of(model)
        if set(channels) <= set(extractor.channels)
    ]
    source.section("How the sensors of the wearer that the model was adapted to are turned")
    source.define(corrections=len(rows))
    if rows:
        source.records("mu_correction", "mu_corrections", rows, 60)
    return Cost(0, 9 * len(rows) * extractor.hop)


def _add_graph(source: Source, model: Model, types: dict[str, str]) -> Cost:
    graph, inventory, forms = model.loop.graph, model.inventory, model.dictionary.forms
    starts = np.flatnonzero(np.isfinite(graph.start))
    source.section("The graph")
    source.define(states=graph.states, nodes=graph.nodes, arcs=len(graph.source), starts=len(starts))
    source.define(forms=len(forms), acoustic_scale=real(model.settings.decoding.acoustic_scale))
    rows = [
        braces(source.name(form.activity or None), int(model.compiler.open_ended(number)))
        for number, form in enumerate(forms)
    ]
    source.records("mu_form", "mu_forms", rows, POINTER_BYTES + 4)
    source.names("mu_emission_unit", (inventory.labels[unit] for unit in inventory.unit_of_state))
    source.numbers(types["label"], "mu_state_emission", graph.emission)
    source.numbers(types["label"], "mu_state_form", model.loop.form[: graph.states])
    source.numbers(types["index"], "mu_start_state", starts)
    source.numbers("float", "mu_start_weight", graph.start[starts])
    source.numbers(types["index"], "mu_first_arc", graph.first_arc)
    source.numbers(types["index"], "mu_arc_source", graph.source)
    weights, weight_of_arc = np.unique(graph.weight.astype(np.float32), return_inverse=True)
    source.numbers(types["weight_index"], "mu_arc_weight", weight_of_arc)
    source.numbers("float", "mu_weights", weights)
    return Cost(graph.states, len(graph.source) + graph.states)


def _state_floats(model: Model) -> int:
    """Those of the rings of samples and features, the running means, the scores and the path weights."""
    extractor, projection, waveform = model.front_end.extractor, model.front_end.projection, model.front_end.waveform
    samples = (extractor.hop + sum(extractor.margin)) * len(extractor.channels)
    rows = front_end.ring(projection.offsets.tolist() if projection else [0])[0]
    means = state_floats(waveform) if waveform else 0
    scores = model.gmm.states * len(model.emission.chains)
    return samples + rows * len(model.front_end.normaliser.mean) + means + scores + model.loop.graph.nodes


def _code_bytes(model: Model) -> int:
    groups, waveform = model.front_end.extractor.groups, model.front_end.waveform
    chains = model.emission.chains
    return (
        _CODE_BYTES
        + status.CODE_BYTES
        + _AUTOREGRESSION_BYTES * any(feature.name == "ar6" for group in groups for feature in group.features)
        + _WAVEFORM_BYTES * bool(waveform)
        + _UPRIGHT_BYTES * bool(waveform and waveform.columns)
        + _SPECTRUM_BYTES * bool(waveform and waveform.spectrum)
        + _STAGES_BYTES * (sum(map(len, chains)) > 1)
        + _NETWORKS_BYTES * (len(chains) > 1)
    )


def _files(source: Source) -> dict[str, str]:
    header = "\n".join(source.header)
    return {
        "mu_model.h": "/* The sizes of one model. */\n#ifndef MU_MODEL_H\n#define MU_MODEL_H\n\n"
        f"#include <stdint.h>\n\n{header}\n\n#endif\n",
        "mu_model.c": '/* The constants of one model. */\n#include "mu_parts.h"\n\n'
        + "\n\n".join(source.tables)
        + "\n",
    }


def _for_the_program(model: Model) -> str:
    spec, channels = model.front_end.spec, model.front_end.extractor.channels
    conversions = "".join(
        f"    {braces(number, string(spelling), factor)},\n"
        for number, name in enumerate(channels)
        if name in spec.units
        for spelling, factor in units.conversions(name, spec.units[name]).items()
    )
    stems = (string(units.split_unit(name)[0]) for name in channels)
    stated = (string(text) for pair in spec.units.items() for text in pair)
    return (
        '/* What the program `stream` knows of one model\'s columns. */\n#include "stream.h"\n\n'
        f"const int trained_columns = {len(spec.channels)};\n"
        f"const int trained_column[] = {braces(*map(spec.channels.index, channels))};\n"
        f"const char *const channel_stems[] = {braces(*stems)};\n"
        f"const char *const stated_units[] = {braces(*stated, 'NULL')};\n\n"
        f"const conversion conversions[] = {{\n{conversions}    {{0, NULL, 0}},\n}};\n"
    )
