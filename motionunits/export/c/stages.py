"""The rings of frames and of activations. A stage is one ring, and the layers up to the next that reads neighbours."""

from collections.abc import Sequence
from typing import NamedTuple

from motionunits.emissions.neural import Neural
from motionunits.export.c.front_end import ring
from motionunits.export.c.source import POINTER_BYTES, Source, braces, size_of

_STEP_CELLS = 2  # a packed row ends with its step, which is a float
_RING_BYTES = 16  # of a mu_ring


class Stage(NamedTuple):
    """It stacks rows of ``columns`` numbers at ``taps``, for the layers from ``first_layer`` on."""

    taps: tuple[int, ...]
    columns: int
    first_layer: int

    @property
    def inputs(self) -> int:
        return len(self.taps) * self.columns


def stages_of(network: Neural | None, width: int) -> list[Stage]:
    if network is None:
        return [Stage((0,), width, 0)]
    later = [
        Stage(layer.taps, layer.weight.shape[2] // len(layer.taps), at)
        for at, layer in enumerate(network.generator)
        if layer.is_temporal
    ]
    return [Stage(network.offsets, width, 0), *later]


def add_stages(source: Source, stages: Sequence[Stage], is_packed: bool) -> int:
    """Returns their bytes of RAM. Packed rows have 16 bits a number, and are made in one more row at the end."""
    kind, cells, total_rows, records = "int16_t" if is_packed else "float", 0, 0, []
    source.header.append(f"typedef {kind} mu_cell;")
    for number, stage in enumerate(stages):
        rows, ahead, taps = ring(stage.taps)
        row_cells = stage.columns + is_packed * _STEP_CELLS
        if number == 0:
            source.define(frame_rows=rows, frames_ahead=ahead, frame_cells=row_cells, context=len(taps))
            source.numbers("int32_t", "mu_context_rows", taps)
        else:
            shape = braces(rows, row_cells * size_of(kind), 1, ahead)
            where = source.numbers("int32_t", f"stage{number}_taps", taps)
            records.append(braces(shape, cells, stage.columns, stage.first_layer, len(taps), where))
        cells, total_rows = cells + rows * row_cells, total_rows + rows
    if records:
        source.records("mu_stage", "mu_later_stages", records, 32 + POINTER_BYTES)
    source.define(stages=len(stages), stage_rows=total_rows, is_packed=int(is_packed), spare_cell=cells)
    source.define(stages_ahead=sum(ring(stage.taps)[1] for stage in stages))
    if is_packed:
        cells += max(stage.columns for stage in stages) + _STEP_CELLS
        cells += cells % 2  # floats follow
    source.define(cells=cells)
    return len(stages) * _RING_BYTES + cells * size_of(kind)
