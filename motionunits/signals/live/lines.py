"""The rows in lines of text, some of which may be cut short, run together or garbled."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from motionunits.errors import InputError
from motionunits.files.tables_cells import is_number
from motionunits.signals.formats.preamble import stated_rate
from motionunits.signals.live.bridge import Row
from motionunits.signals.live.clock import as_time
from motionunits.signals.live.columns import ColumnFinder, Places
from motionunits.signals.live.faults import Faults
from motionunits.signals.names import default_names

_SHEET_ERROR = r"#(?:N/A|[A-Z/0]+[!?])"  # such as #DIV/0!
_COMMENT = re.compile(rf'(?!{_SHEET_ERROR})#|//|"?sep=')
_NO_VALUE = re.compile(rf"[-+]?(nan|inf|n/?a|null|none|ovf|{_SHEET_ERROR})?", re.IGNORECASE)
_BLANK = ',;\t "'
_LONGEST_PREAMBLE = 1000  # lines
_INVALID = "\N{REPLACEMENT CHARACTER}"


class Line(NamedTuple):
    """``time`` is None without a time column. ``fault`` says why values are missing, or the whole ``row``.

    A line with no row stands for ``lost`` samples.
    """

    place: str
    row: Row | None
    time: float | None = None
    fault: InputError | None = None
    lost: int = 0


class LineParser:
    """The columns are those of the header or, without one, of the first row that fits the model."""

    def __init__(self, finder: ColumnFinder, rate_hz: float, faults: Faults) -> None:
        self._finder, self._rate_hz, self._faults = finder, rate_hz, faults
        self._places: Places | None = None
        self._separator = ""
        self._refusals: dict[int, InputError] = {}  # why a line of so many names was no header
        self._doubtful: tuple[list[str], str] | None = None  # a first row that may be the end of a wider one

    def parse(self, lines: Iterable[bytes]) -> Iterator[Line]:
        for number, raw in enumerate(lines, 1):
            whole, place = raw.decode("utf-8-sig", "replace"), f"standard input, line {number}"
            text = whole.strip()
            if self._places is None:
                self._check_rate(text, place)
            if not text.strip(_BLANK):
                yield from self._empty(whole, place)
                continue
            if _COMMENT.match(text):
                continue
            if self._places is None:
                self._separator = next((mark for mark in "\t;," if mark in text), " ")
            cells = self._cells(whole)
            if self._places is not None:
                yield from self._later(cells, place, self._places)
            elif number > _LONGEST_PREAMBLE and self._refusals:
                break
            else:
                yield from self._earliest(cells, place)
        if self._places is None and self._doubtful:
            cells, place = self._doubtful
            yield _line(cells, place, self._finder.places(default_names(len(cells)), place))
        elif self._places is None and self._refusals:
            raise self._refusals[max(self._refusals)]

    def _cells(self, line: str) -> list[str]:
        """Empty cells at the ends are missing values if that makes a whole row, and otherwise stray separators."""
        separator = self._separator.strip(" ") or None
        cells = line.strip().rstrip(self._separator).split(separator)
        if self._places and len(cells) < (width := len(self._places.names)):
            every = line.strip(" \r\n").split(separator)
            cells = every[:width] if len(every) >= width and not any(every[width:]) else cells
        return [cell.strip(' "') for cell in cells]

    def _empty(self, text: str, place: str) -> Iterator[Line]:
        """A row of empty cells is a lost sample. A blank line, or such a row above the table, is nothing."""
        if self._places and ('"' in text or (self._separator != " " and self._separator in text)):
            fault = InputError(place, "the row is empty", "Send a number for every channel in every row.")
            yield Line(place, None, fault=fault, lost=int(self._places.time is None))

    def _check_rate(self, text: str, place: str) -> None:
        if (stated := stated_rate([text])) and abs(stated / self._rate_hz - 1) > 0.01:
            cause = f"the rate is {stated:g} Hz, and the model's is {self._rate_hz:g} Hz"
            raise InputError(place, cause, "Send samples at the model's rate; a stream is not resampled.")

    def _earliest(self, cells: list[str], place: str) -> Iterator[Line]:
        """A line of a preamble, the header, the end of a row that was joined late, or the first row."""
        width, numbers = len(cells), sum(map(_is_value, cells))
        if numbers <= width / 2:
            try:
                self._places = self._finder.places(tuple(cells), place)
            except InputError as error:
                if not numbers or any(cell.isidentifier() for cell in cells):
                    self._refusals[width] = error
            return
        if width in self._refusals:
            raise self._refusals[width]
        try:
            places = self._finder.places(default_names(width), place)
        except InputError as error:
            yield Line(place, None, fault=error)
            return
        if self._doubtful is None and width < len(self._finder.in_order):
            self._doubtful = cells, place
            return
        self._places = places
        if self._doubtful:
            yield _line(*self._doubtful, places)._replace(lost=0)
        yield _line(cells, place, places)

    def _later(self, cells: list[str], place: str, places: Places) -> Iterator[Line]:
        line = _line(cells, place, places)
        if not line.fault or any(map(_is_value, cells)) or _INVALID in "".join(cells):
            yield line
            return
        self._faults.report("skipped", place, f"{self._separator.join(cells)[:40]!a} is no row, so it is left out")
        if sorted(cells) == sorted(places.names) or places.names == default_names(len(places.names)):
            try:
                self._places = self._finder.places(tuple(cells), place)
            except InputError:
                return  # a message of the device's, and no header


def _line(cells: list[str], place: str, places: Places) -> Line:
    width = len(places.names)
    if len(cells) != width:
        fault = InputError(place, f"{len(cells)} cells, where a row has {width}", "Send whole rows.")
        lost = max(1, round(len(cells) / width + 0.01)) if places.time is None else 0  # or else the times will tell
        return Line(place, None, fault=fault, lost=lost)
    row = [_value(cells[i], scale) for i, scale in zip(places.channels, places.scales, strict=True)]
    time = None if places.time is None else as_time(cells[places.time])
    if not math.isnan(sum(row)):
        return Line(place, row, time)
    cell = next(cells[i] for i, value in zip(places.channels, row, strict=True) if math.isnan(value))
    fault = InputError(place, f"{cell[:40]!a} is not a number", "Send a number for every channel in every row.")
    return Line(place, None if time is not None and math.isnan(time) else row, time, fault)


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(_NO_VALUE.fullmatch(cell))


def _value(cell: str, scale: float) -> float:
    try:
        value = float(cell.replace(",", ".")) * scale
    except ValueError:
        return math.nan
    return value if abs(value) < 1e38 else math.nan
