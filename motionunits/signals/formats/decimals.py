"""A quick reader for the commonest table: short plain decimals, such as -0.1234, in every cell of every line."""

import numpy as np

from motionunits.compiled import kernel

_MOST_DIGITS = 15  # a float holds such a whole number exactly, so one division rounds as ``float`` does
_POWERS = np.array([float(10**digits) for digits in range(_MOST_DIGITS + 1)])
_NEWLINE, _MINUS, _ZERO, _NINE = b"\n-09"


def read_decimals(text: str, separator: str, mark: str, width: int) -> list[np.ndarray] | None:
    """The columns, or ``None`` if there is anything else in the text, even a space or a blank line."""
    if not text.isascii() or len(separator) != 1 or separator in f"{mark}\n-0123456789":
        return None
    codes = np.frombuffer((text if text.endswith("\n") else text + "\n").encode(), np.uint8)
    rows = np.count_nonzero(codes == _NEWLINE)
    if 2 * width * rows > len(codes):
        return None
    columns = np.empty((width, rows))
    return list(columns) if _parse(codes, ord(separator), ord(mark), columns) else None


@kernel(error_model="numpy")
def _parse(codes: np.ndarray, separator: int, mark: int, columns: np.ndarray) -> bool:
    """``codes`` has a line end for each row of ``columns``, and ends with one, so nothing is read beyond it."""
    width, rows = columns.shape
    at, one = np.uint64(0), np.uint64(1)
    for row in range(rows):
        for column in range(width):
            is_negative = codes[at] == _MINUS
            at += np.uint64(is_negative)
            first, whole, decimals = at, np.int64(0), np.uint64(0)
            while _ZERO <= codes[at] <= _NINE:
                whole, at = 10 * whole + (np.int64(codes[at]) - _ZERO), at + one
            digits = at - first
            if codes[at] == mark:
                first = at = at + one
                while _ZERO <= codes[at] <= _NINE:
                    whole, at = 10 * whole + (np.int64(codes[at]) - _ZERO), at + one
                decimals = at - first
            if not 0 < digits + decimals <= _MOST_DIGITS or codes[at] != (
                separator if column < width - 1 else _NEWLINE
            ):
                return False
            columns[column, row] = whole / _POWERS[decimals] * (1 - 2 * is_negative)
            at += one
    return True
