"""The rows of a corpus: a recording, and a labelled segment of one."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from motionunits.alignments.wall_clock import WALL_CLOCK, clock_of, parse_clock
from motionunits.annotations.videos import Video, video_beside
from motionunits.errors import InputError
from motionunits.files.tables_cells import clean
from motionunits.signals.merging import merge_files
from motionunits.signals.names import find_channels
from motionunits.signals.read_options import ReadOptions
from motionunits.signals.reader import read_signal
from motionunits.signals.reading import Reading
from motionunits.signals.renaming import read_renamed, renamed
from motionunits.signals.signal import Signal
from motionunits.signals.turns import Correction

UNKNOWN_SUBJECT = "unknown"  # of recordings that name none


@dataclass(frozen=True)
class Recording:
    """One signal of one subject. ``source`` is a file, read on each ``load``, or a signal in memory.

    ``companions`` are the files of other sensors, which are merged with ``source``. ``reading`` overrides what the
    reader would find in them. ``turns`` correct its sensors when a model reads it; ``load`` gives it as it was worn.
    ``columns`` are the user's own, such as ``{"visit": "2"}``, which the output tables carry. ``file_clocks`` keeps
    the clock that ``load`` saw in the file, and is shared with copies, so that no file is read again for it.
    """

    name: str
    subject: str
    source: Path | Signal
    rate_hz: float | None = None
    group: str | None = None
    place: str = field(default="", compare=False)
    companions: tuple[Path, ...] = ()
    reading: ReadOptions = field(default_factory=ReadOptions, compare=False, repr=False)
    turns: tuple[Correction, ...] = field(default=(), repr=False)
    video: Video | None = field(default=None, repr=False)
    columns: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    file_clocks: dict[str, datetime | None] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        _clean_fields(self, "name", "subject", "group")
        _clean_columns(self)

    def wall_clock(self) -> datetime | None:
        """The date and time of the first sample: from the column ``wall_clock``, or else from the signal's file."""
        stated = parse_clock(self.columns.get(WALL_CLOCK, ""))
        if stated or not isinstance(self.source, str | PathLike):
            return stated
        if str(self.source) not in self.file_clocks:
            with suppress(InputError):  # whoever needs the samples reports that
                self._read(self.source)
        return self.file_clocks.get(str(self.source))

    def find_video(self) -> Video | None:
        """The video that the corpus names, or else one of the same name beside the signal."""
        if self.video or not isinstance(self.source, str | PathLike):
            return self.video
        return video_beside(Path(self.source), self.name)

    def load(self) -> Signal:
        if not isinstance(self.source, str | PathLike):
            place = f"recording '{self.name}'"
            signal = Signal.of(self.source, self.rate_hz, place=place)
            return Signal.of(renamed(signal, self.reading.rename_channel, place))
        return Signal.of(self._read(self.source).reported())

    def _read(self, file: Path) -> Reading:
        options = replace(self.reading, rate_hz=self.rate_hz)
        if self.companions:
            reading = read_renamed(partial(merge_files, (file, *self.companions)), options)
        else:
            reading = read_signal(file, options)
        self.file_clocks[str(file)] = clock_of(reading.origin_s)
        return reading


@dataclass(frozen=True)
class Segment:
    """A labelled stretch. Without times it is the whole recording or, among several, gives the order only.

    ``columns`` are the user's own, such as ``{"side": "left"}``.
    """

    recording: str
    start_s: float | None
    end_s: float | None
    label: str
    variant: str | None = None
    place: str = field(default="", compare=False)
    columns: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        _clean_fields(self, "recording", "label", "variant")
        _clean_columns(self)


class Records(NamedTuple):
    """What the three manifests of a corpus hold."""

    recordings: list[Recording]
    segments: list[Segment]
    phases: list[Segment]


def check_channels(recording: Recording, wanted: Sequence[str], present: Sequence[str]) -> None:
    """Refuse a recording if the channels that it was read with lack a wanted one.

    A column without values is left out when a file is read or imported, so it is missing here too.
    """
    place = str(recording.source) if isinstance(recording.source, Path) else f"recording {recording.name}"
    try:
        find_channels(wanted, present, place)
    except InputError as error:
        if not isinstance(recording.source, Path):
            raise
        cause, remedy = error.problems[0].cause, error.problems[0].remedy
        if set(present) <= set(wanted):  # so no column is misnamed
            remedy = "Export it again with that channel, leave it out, or import only the others with --channels."
        cause += f": in recording '{recording.name}', the channel is empty or absent"
        raise InputError(place, cause, remedy) from None


def _clean_fields(record: Recording | Segment, *names: str) -> None:
    """Names in memory take the form that they have when read from a file."""
    for name in names:
        if (value := getattr(record, name)) is not None:
            object.__setattr__(record, name, clean(value))


def _clean_columns(record: Recording | Segment) -> None:
    """Values are text, as in a file, and one that is missing is empty."""
    if record.columns.__class__ is dict and not record.columns:
        return
    if not hasattr(record.columns, "items") or not all(clean(name) for name, _ in record.columns.items()):
        raise InputError("columns", "these are not values by name", "Give a dict such as {'visit': 2}.")
    object.__setattr__(record, "columns", {clean(name): _text(value) for name, value in record.columns.items()})


def _text(value: object) -> str:
    is_missing = value is None or (not isinstance(value, str) and str(value) in ("nan", "<NA>", "NaT"))
    return "" if is_missing else clean(value)
