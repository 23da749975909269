"""Words written in the air (Chen, AlRegib and Juang), from github.com/mingyu623/6DMG.

The folder holds data_htk/airwriting_spot/truth/data_NP2DuvNV2D/WRITER_WORD.htk: one word each, in capitals that are
written on top of one another. A row has a tracked fingertip's position and velocity, as the authors normalised them.
"""

import re
import struct
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import PositiveFloat

from motionunits.corpus.corpus import Recording, Segment
from motionunits.datasets.cleaning import UNPACK_AGAIN
from motionunits.datasets.registry import Contents
from motionunits.errors import InputError
from motionunits.files.text import check_readable
from motionunits.options import Options
from motionunits.signals.signal import Signal

CHANNELS = ("position_x", "position_y", "velocity_x", "velocity_y")
_FOLDERS = ("data_htk", "airwriting_spot", "truth", "data_NP2DuvNV2D")
_HEADER = struct.Struct(">iihh")  # of HTK: rows, their period, the bytes of each, and their kind
_ROW = np.dtype((">f4", len(CHANNELS)))


class Settings(Options):
    """The files state no rate. With ``letters``, a clip's labels are its letters, in order and without times."""

    rate_hz: PositiveFloat = 60
    labels: Literal["words", "letters"] = "words"


def read(source: Path, settings: Settings) -> Contents:
    recordings, segments = [], []
    for file in _clips(source):
        if not (named := re.fullmatch(r"([A-Za-z0-9]+)_([A-Z]+)", file.stem)):
            raise InputError(file, "its name is not a writer and a word, as in C1_ABOU.htk", "Rename or remove it.")
        writer, word = named.groups()
        recordings.append(Recording(file.stem, writer, Signal(_samples(file), settings.rate_hz, CHANNELS)))
        segments += [
            Segment(file.stem, None, None, label) for label in ([word] if settings.labels == "words" else word)
        ]
    return Contents(recordings, segments)


def _clips(source: Path) -> list[Path]:
    """``source`` may be any folder on the way to them. The repository has other features and cuts of the same words."""
    below = [source.joinpath(*_FOLDERS[depth:]) for depth in range(len(_FOLDERS))]
    for folder in (*below, *sorted(source.glob("/".join(("*", *_FOLDERS)))), source):
        if files := sorted(file for file in folder.glob("*.htk") if not file.name.startswith(".")):
            return files
    cause = f"there is no {'/'.join(_FOLDERS)}/*.htk here"
    raise InputError(source, cause, "Give the folder that the dataset was unpacked into.")


def _samples(file: Path) -> np.ndarray:
    check_readable(file)
    content = file.read_bytes()
    rows, _, row_bytes, _ = _HEADER.unpack(content[: _HEADER.size].ljust(_HEADER.size, b"\0"))
    if row_bytes != _ROW.itemsize or rows < 1:
        raise InputError(file, f"it has no HTK header for rows of {len(CHANNELS)} numbers", UNPACK_AGAIN)
    if len(content) != (size := _HEADER.size + rows * row_bytes):
        raise InputError(file, f"it has {len(content):,} bytes, where its {rows:,} rows take {size:,}", UNPACK_AGAIN)
    samples = np.frombuffer(content, _ROW, offset=_HEADER.size).astype(np.float32)
    if len(broken := np.flatnonzero(~np.isfinite(samples).all(axis=1))):
        raise InputError(f"{file}, row {broken[0] + 1}", "a value is not a finite number", UNPACK_AGAIN)
    return samples
