"""A zip of one JSON document and plain arrays. Reading one runs no code and extracts no file."""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from motionunits.errors import InputError
from motionunits.files.output import atomic
from motionunits.files.text import check_readable

HEADER = "motionunits.json"
SIGNATURE = HEADER.encode()
MAX_UNPACKED_BYTES = 2**30
MAX_HEADER_BYTES = 2**24
MAX_MEMBERS = 10_000
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, ValueError, TypeError, AttributeError, RuntimeError)


def write_archive(path: Path, header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
    """The same contents always give the same bytes."""
    with atomic(path, SIGNATURE, editable=False) as partial, zipfile.ZipFile(partial, "w") as archive:
        archive.writestr(zipfile.ZipInfo(HEADER), json.dumps(header, indent=1, ensure_ascii=False))
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.save(member, np.ascontiguousarray(array), allow_pickle=False)


def read_archive(path: Path) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    check_readable(path)
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
            if size > MAX_UNPACKED_BYTES or archive.getinfo(HEADER).file_size > MAX_HEADER_BYTES:
                cause = f"unpacks to over the limit of {MAX_UNPACKED_BYTES >> 20} MB ({MAX_HEADER_BYTES >> 20} of text)"
                raise InputError(path, cause, "Check where the file came from.")
            if len(archive.infolist()) > MAX_MEMBERS:
                raise InputError(path, f"over the limit of {MAX_MEMBERS:,} members", "Check where the file came from.")
            if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in archive.infolist()):
                raise ValueError("unknown compression")

            def read(name: str) -> bytes:
                with archive.open(name) as member:
                    return member.read(archive.getinfo(name).file_size + 1)

            names = [name for name in archive.namelist() if name.endswith(".npy")]
            return dict(json.loads(read(HEADER))), {name[:-4]: _array(read(name)) for name in names}
    except InputError:
        raise
    except (*DAMAGE, OSError) as error:
        raise damaged(path, error) from None


def part_of(arrays: Mapping[str, np.ndarray], name: str) -> dict[str, np.ndarray]:
    """The arrays in the folder ``name``, by their names within it."""
    return {key.removeprefix(f"{name}/"): array for key, array in arrays.items() if key.startswith(f"{name}/")}


def damaged(path: Path, error: Exception) -> InputError:
    detail = f"{error.args[0]} is missing" if isinstance(error, KeyError) else str(error).partition("\n")[0]
    cause = f"this is not a motionunits model, or it is damaged ({detail})"
    return InputError(path, cause, "Copy the file again, or make a new one with 'motionunits train'.")


def _array(data: bytes) -> np.ndarray:
    """Numbers in .npy form. The size that the header claims is checked before anything is allocated."""
    stream = io.BytesIO(data)
    if np.lib.format.read_magic(stream) != (1, 0):
        raise ValueError("unknown array format")
    try:
        shape, fortran, dtype = np.lib.format.read_array_header_1_0(stream)
    except Exception as error:  # the header is Python literal text, and its parser raises many kinds
        raise ValueError("an array has no valid header") from error
    if dtype.kind not in "iuf" or fortran or math.prod(shape) * dtype.itemsize != len(data) - stream.tell():
        raise ValueError("an array is not plain numbers")
    array = np.frombuffer(data, dtype, offset=stream.tell()).reshape(shape).astype(dtype.newbyteorder("="))
    if not np.isfinite(array).all():
        raise ValueError("an array is not finite")
    return array
