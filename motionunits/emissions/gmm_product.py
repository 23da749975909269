"""The matrix product of Gaussians and of layers, a tile at a time, in the widest vectors that the processor has.

BLAS spends much of so thin a product on repacking, and takes narrow vectors on a processor that it does not know.
Numba vectorises only innermost loops, and cannot keep a tile of sums in registers, so that loop is written for LLVM.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from motionunits.compiled import kernel

# A tile's sums must fit in the vector registers, with a few to spare.
TILE_ROWS = TILE_GAUSSIANS = 6
TILE_COLUMNS = TILE_FRAMES = 64 if binding.get_host_cpu_features().get("avx512f") else 16
_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic  # callers give no first argument


@_intrinsic
def multiply_tile(_: Any, left: Any, reads: Any, first: Any, right: Any, out: Any, row: Any, column: Any) -> Any:
    """Write the tile of ``out`` that begins at ``[row, column]``: rows of ``left``, side by side, times ``right``.

    ``reads`` has, from its row ``first`` on, those that make each row of the tile; its last row repeats. ``right`` has
    ``TILE_COLUMNS`` columns. Nothing checks the bounds.
    """
    matrix, table = types.Array(types.float32, 2, "C"), types.Array(types.intp, 2, "C")
    if not right == out == matrix or reads != table or (left.dtype, left.ndim, left.layout) != (types.float32, 2, "C"):
        return None
    signature = types.void(left, table, types.intp, matrix, matrix, types.intp, types.intp)

    def generate(context: Any, builder: ir.IRBuilder, _: Any, arguments: Any) -> None:
        left, reads, right, out = (
            context.make_array(signature.args[i])(context, builder, arguments[i]) for i in (0, 1, 3, 4)
        )
        vector, index = ir.VectorType(ir.FloatType(), TILE_COLUMNS), cgutils.intp_t
        (count, taps), width = cgutils.unpack_tuple(builder, reads.shape), builder.extract_value(left.shape, 1)
        rows = [builder.add(arguments[2], index(offset)) for offset in range(TILE_ROWS)]
        rows = [builder.select(builder.icmp_signed("<", at, count), at, builder.sub(count, index(1))) for at in rows]

        def address(array: Any, row: ir.Value, column: ir.Value) -> ir.Value:
            start = builder.mul(row, builder.extract_value(array.shape, 1))
            return builder.gep(builder.gep(array.data, [start]), [column])

        def as_vector(pointer: ir.Value) -> ir.Value:
            return builder.bitcast(pointer, vector.as_pointer())

        def repeated(value: ir.Value) -> ir.Value:
            single = builder.insert_element(vector(None), value, index(0))
            return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), TILE_COLUMNS)(None))

        sums = [cgutils.alloca_once_value(builder, vector(None)) for _ in rows]
        with cgutils.for_range(builder, taps) as tap:
            read = [builder.load(address(reads, row, tap.index)) for row in rows]
            with cgutils.for_range(builder, width) as step:
                inner = builder.add(builder.mul(tap.index, width), step.index)
                values = builder.load(builder.gep(as_vector(right.data), [inner]), align=4)
                for row, total in zip(read, sums, strict=True):
                    coefficient = repeated(builder.load(address(left, row, step.index)))
                    term = builder.fmul(coefficient, values, flags=["contract"])
                    builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)
        for offset, total in enumerate(sums):
            place = address(out, builder.add(arguments[5], index(offset)), arguments[6])
            builder.store(builder.load(total), as_vector(place), align=4)

    return signature, generate


@kernel()
def aligned_zeros(rows: int, columns: int) -> np.ndarray:
    """A matrix that begins on a cache line, so that no vector lies across two."""
    room = np.zeros(rows * columns + 16, np.float32)
    skipped = (-np.int64(room.ctypes.data) % 64) // 4
    return room[skipped : skipped + rows * columns].reshape(rows, columns)
