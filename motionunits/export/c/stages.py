"""The rings of frames and of activations. A stage is one ring, and the layers up to the next that reads neighbours."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from motionunits.export.c.front_end import ring
from motionunits.export.c.source import POINTER_BYTES, Source, braces, real, size_of
from motionunits.export.scorers import Scorer

_STEP_CELLS = 2  # a packed row ends with its step, which is a float
_RING_BYTES = 16  # of a mu_ring


class Stage(NamedTuple):
    """It stacks rows of ``columns`` numbers at ``taps``, for its network's layers from ``first_layer`` on.

    It waits for ``wait`` more rows than its taps need.
    """

    taps: tuple[int, ...]
    columns: int
    first_layer: int
    wait: int = 0

    @property
    def inputs(self) -> int:
        return len(self.taps) * self.columns


def stages_of(scorers: Sequence[Scorer], width: int) -> list[list[Stage]]:
    """Of each network, or of the mixtures. One that looks less far ahead waits, so all score a frame in one step."""
    if not scorers:
        return [[Stage((0,), width, 0)]]
    ahead = max(scorer.network.reach[1] for scorer in scorers)
    return [_chain(scorer, ahead) for scorer in scorers]


def _chain(scorer: Scorer, ahead: int) -> list[Stage]:
    network = scorer.network
    later = [
        Stage(layer.taps, layer.weight.shape[2] // len(layer.taps), at)
        for at, layer in enumerate(network.generator)
        if layer.is_temporal
    ]
    return [Stage(network.offsets, scorer.width, 0, ahead - network.reach[1]), *later]


def add_stages(source: Source, chains: Sequence[Sequence[Stage]], scorers: Sequence[Scorer], is_packed: bool) -> int:
    """Returns their bytes of RAM. Packed rows have 16 bits a number, and are made in one more row at the end.

    In C, stages and layers are numbered through all networks.
    """
    kind, cells, total_rows, records = "int16_t" if is_packed else "float", 0, 0, []
    stages: list[Stage] = []
    networks, layers = [], 0
    for chain, scorer in zip_longest(chains, scorers):
        first_stage, network = len(stages), scorer and scorer.network
        stages += [stage._replace(first_layer=layers + stage.first_layer) for stage in chain]
        layers += sum(map(len, (network.generator, *network.heads))) if network else 0
        members, share = (scorer.network.members, scorer.share) if scorer else (0, 1)
        networks.append(braces(first_stage, len(stages), layers, members, real(share)))
    source.define(networks=len(networks), network_rows=braces(*networks))
    source.header.append(f"typedef {kind} mu_cell;")
    for number, stage in enumerate(stages):
        rows, ahead, taps = ring(stage.taps)
        rows, ahead = rows + stage.wait, ahead + stage.wait
        row_cells = stage.columns + is_packed * _STEP_CELLS
        if number == 0:
            source.define(frame_rows=rows, frames_ahead=ahead, frame_columns=stage.columns, frame_cells=row_cells)
            source.define(context=len(taps))
            source.numbers("int32_t", "mu_context_rows", taps)
        else:
            shape = braces(rows, row_cells * size_of(kind), 1, ahead)
            where = source.numbers("int32_t", f"stage{number}_taps", taps)
            records.append(braces(shape, cells, stage.columns, stage.first_layer, len(taps), where))
        cells, total_rows = cells + rows * row_cells, total_rows + rows
    if records:
        source.records("mu_stage", "mu_later_stages", records, 32 + POINTER_BYTES)
    source.define(stages=len(stages), stage_rows=total_rows, is_packed=int(is_packed), spare_cell=cells)
    source.define(stages_ahead=sum(ring(stage.taps)[1] + stage.wait for stage in chains[0]))
    if is_packed:
        cells += max(stage.columns for stage in stages) + _STEP_CELLS
        cells += cells % 2  # floats follow
    source.define(cells=cells)
    return len(stages) * _RING_BYTES + cells * size_of(kind)
