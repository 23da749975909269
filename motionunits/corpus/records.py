"""The rows of a corpus: a recording, and a labelled segment of one."""

from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from motionunits.annotations.videos import Video, video_beside
from motionunits.files.tables_cells import clean
from motionunits.signals.merging import merge_files
from motionunits.signals.read_options import ReadOptions
from motionunits.signals.reader import read_signal
from motionunits.signals.signal import Signal
from motionunits.signals.turns import Remount, Turn

UNKNOWN_SUBJECT = "unknown"  # of recordings that name none


@dataclass(frozen=True)
class Recording:
    """One signal of one subject. ``source`` is a file, read on each ``load``, or a signal in memory.

    ``companions`` are the files of other sensors, which are merged with ``source``. ``reading`` overrides what the
    reader would find in them. ``turns`` correct its sensors when a model reads it; ``load`` gives it as it was worn.
    """

    name: str
    subject: str
    source: Path | Signal
    rate_hz: float | None = None
    group: str | None = None
    place: str = field(default="", compare=False)
    companions: tuple[Path, ...] = ()
    reading: ReadOptions = field(default_factory=ReadOptions, compare=False, repr=False)
    turns: tuple[Turn | Remount, ...] = field(default=(), repr=False)
    video: Video | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        _clean_fields(self, "name", "subject", "group")

    def find_video(self) -> Video | None:
        """The video that the corpus names, or else one of the same name beside the signal."""
        if self.video or not isinstance(self.source, str | PathLike):
            return self.video
        return video_beside(Path(self.source), self.name)

    def load(self) -> Signal:
        if not isinstance(self.source, str | PathLike):
            return Signal.of(self.source, self.rate_hz, place=f"recording '{self.name}'")
        options = replace(self.reading, rate_hz=self.rate_hz)
        if self.companions:
            return Signal.of(merge_files((self.source, *self.companions), options).reported())
        return Signal.of(read_signal(self.source, options).reported())


@dataclass(frozen=True)
class Segment:
    """A labelled stretch. Without times it is the whole recording or, among several, gives the order only."""

    recording: str
    start_s: float | None
    end_s: float | None
    label: str
    variant: str | None = None
    place: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        _clean_fields(self, "recording", "label", "variant")


class Records(NamedTuple):
    """What the three manifests of a corpus hold."""

    recordings: list[Recording]
    segments: list[Segment]
    phases: list[Segment]


def _clean_fields(record: Recording | Segment, *names: str) -> None:
    """Names in memory take the form that they have when read from a file."""
    for name in names:
        if (value := getattr(record, name)) is not None:
            object.__setattr__(record, name, clean(value))
