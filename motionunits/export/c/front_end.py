"""The constants of features, normalisation and projection."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from motionunits.errors import Problem
from motionunits.export.c.source import POINTER_BYTES, Source, braces, real
from motionunits.export.c.waveform import add_waveform
from motionunits.features import kernels
from motionunits.features.extractor import Extractor, Group
from motionunits.features.frontend import LIMIT, FrontEnd
from motionunits.features.functions import BUILT_IN, Family


class Twin(NamedTuple):
    """A family in ``mu_features.c``: its flag, and about how many multiply-adds it takes for each sample."""

    flag: str
    operations: int


class Cost(NamedTuple):
    """Of one stage: the floats of working memory that it needs, and its multiply-adds in a step."""

    work: int
    operations: int


_TWINS: dict[Family, Twin] = {
    kernels.moments: Twin("MU_MOMENTS", 3),
    kernels.extremes: Twin("MU_EXTREMES", 2),
    kernels.shape: Twin("MU_SHAPE", 4),
    kernels.spectrum: Twin("MU_SPECTRUM", 2),
    kernels.autoregression: Twin("MU_AUTOREGRESSION", kernels.AR_ORDER + 2),
}


def features_without_twins(extractor: Extractor) -> Iterator[Problem]:
    known = ", ".join(name for name, feature in BUILT_IN.items() if feature.family in _TWINS)
    for number, group in enumerate(extractor.groups):
        for feature in group.features:
            if feature.family not in _TWINS:
                cause = f"the feature '{feature.name}' has no twin in C"
                yield Problem(f"features.groups[{number}]", cause, f"Train with these, or their log_: {known}.")


def ring(offsets: Sequence[int]) -> tuple[int, int, list[int]]:
    """The rows that stacking keeps, how many of them lie ahead, and where each offset is among them."""
    before, after = max(0, -min(offsets)), max(0, *offsets)
    return before + 1 + after, after, [before + offset for offset in offsets]


def add_features(source: Source, front_end: FrontEnd) -> Cost:
    extractor, groups = front_end.extractor, front_end.extractor.groups
    source.section("Features")
    source.define(
        sample_rows=extractor.hop + sum(extractor.margin),
        samples_ahead=extractor.margin[1],
        shortest_window=extractor.shortest_window,
        groups=len(groups),
        families=f"({_flags(groups)})",
        features=len(extractor.names),
        limit=real(LIMIT),
    )
    rows = [_group(source, f"group{i}", group, extractor.margin[0]) for i, group in enumerate(groups)]
    source.records("mu_group", "mu_groups", rows, 24 + 4 * POINTER_BYTES)
    source.numbers("float", "mu_mean", front_end.normaliser.mean)
    source.numbers("float", "mu_deviation", front_end.normaliser.scale)
    widest = max(len(group.taper) for group in groups)
    work = max(len(extractor.names) + widest + widest // 2 + 1, len(front_end.normaliser.mean))
    return Cost(work, sum(map(_operations, groups)) + add_waveform(source, front_end.waveform))


def add_projection(source: Source, front_end: FrontEnd) -> Cost:
    projection = front_end.projection
    rows, ahead, stacked = ring(projection.offsets.tolist() if projection else [0])
    source.section("Projection")
    source.define(
        feature_rows=rows, features_ahead=ahead, stacked=len(stacked) if projection else 0, width=front_end.width
    )
    if not projection:
        return Cost(0, 0)
    source.numbers("int32_t", "mu_projection_rows", stacked)
    source.numbers("float", "mu_projection", projection.matrix.T)
    return Cost(len(projection.matrix) + front_end.full_width, projection.matrix.size)


def _flags(groups: Sequence[Group]) -> str:
    return " | ".join(dict.fromkeys(_TWINS[feature.family].flag for group in groups for feature in group.features))


def _group(source: Source, name: str, group: Group, margin: int) -> str:
    width = len(group.taper)
    columns = [
        braces(f"MU_{column.upper()}", str(feature.log).lower())
        for feature in group.features
        for column in feature._replace(log=False).column_names
    ]
    taper = circle = "NULL"
    if (group.taper != 1).any():
        taper = source.numbers("float", f"{name}_taper", group.taper)
    if any(feature.family is kernels.spectrum for feature in group.features):
        angles = 2 * np.pi * np.arange(width) / width
        circle = source.numbers("float", f"{name}_circle", np.column_stack([np.cos(angles), np.sin(angles)]))
    log_floor = np.clip(group.log_floor, np.finfo(np.float32).tiny, np.finfo(np.float32).max)
    return braces(
        f".first = {margin - group.before}, .width = {width}",
        f".channel_count = {len(group.inputs)}, .feature_count = {len(columns)}",
        f".families = {_flags([group])},\n     .log_floor = {real(log_floor)}",
        f".channels = {source.numbers('int32_t', f'{name}_channels', group.inputs)}",
        f".features = {source.records('mu_feature', f'{name}_features', columns, 2)}",
        f".taper = {taper}, .circle = {circle}",
    )


def _operations(group: Group) -> int:
    families, width = {feature.family for feature in group.features}, len(group.taper)
    transform = 2 * (width // 2 + 1) if kernels.spectrum in families else 0
    return len(group.inputs) * width * (transform + sum(_TWINS[family].operations for family in families))
