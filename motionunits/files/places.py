"""The place of an output: whether it can be written, who may read it, and what to call it when writing fails."""

import errno
import glob
import os
import secrets
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from motionunits.errors import InputError

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
FREE_SPACE = "Free some space on that disk, and run it again."
_ANY_WRITER = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_ELSEWHERE = "Choose another place to write."


def behind_links(path: Path) -> Path:
    return Path(os.path.realpath(path))


def short_name(path: Path) -> str:
    """What the names of the files beside ``path`` begin with. It leaves them room for an ending."""
    return path.name[:100]


def partial_beside(path: Path) -> Path:
    """A hidden name of its own, for what will become ``path``."""
    return path.with_name(f".{short_name(path)}.{secrets.token_hex(4)}.partial")


def clear_partials(path: Path) -> None:
    """Delete what killed writers of the file ``path`` left. Only for one who holds the lock that they would hold."""
    with suppress(OSError):
        for partial in path.parent.glob(f".{glob.escape(short_name(path))}.{'[0-9a-f]' * 8}.partial"):
            partial.unlink()


def nearest_folder(folder: Path, shown: Path) -> Path:
    """``folder``, or the nearest above it that exists."""
    nearest = next((place for place in (folder, *folder.parents) if os.path.lexists(place)), folder)
    if os.path.isfile(nearest):  # noqa: PTH113  (Path.is_file raises where a folder cannot be entered)
        raise InputError(shown, f"{nearest} is a file, not a folder", _ELSEWHERE)
    return nearest


def check_writable(folder: Path, shown: Path) -> None:
    """Refuse the output ``shown`` if no file can be made in ``folder``. Only a trial tells on every file system."""
    trial = partial_beside(nearest_folder(folder, shown) / "trial")
    try:
        with naming(shown, trial):
            trial.write_bytes(b"\0")
    except OSError as error:
        if error.errno in NO_ROOM:
            raise
        raise InputError(shown, f"cannot be written in {trial.parent} ({error.strerror})", _ELSEWHERE) from None
    finally:
        with suppress(OSError):
            trial.unlink()


def check_not_read_only(path: Path, shown: Path) -> None:
    """A rename would replace a read-only file, and so would root. Its mode is taken as the owner's wish."""
    if not path.stat().st_mode & _ANY_WRITER or not os.access(path, os.W_OK):
        raise InputError(shown, "this is read-only", "Make it writable, or choose another place to write.")


def copy_access(old: Path, new: Path) -> None:
    """Give ``new`` the mode, the group and the owner of ``old``, as far as the system allows."""
    if not old.exists():
        return
    facts = old.stat()
    if sys.platform != "win32":
        for owner in (-1, facts.st_uid):
            with suppress(OSError):
                os.chown(new, owner, facts.st_gid)
    with suppress(OSError):
        new.chmod(stat.S_IMODE(facts.st_mode))


@contextmanager
def naming(shown: Path, hidden: Path | None = None) -> Iterator[None]:
    """An ``OSError`` that names no file, or one in the temporary place ``hidden``, names it under ``shown``."""
    try:
        yield
    except OSError as error:
        named = [Path(name) for name in (error.filename, error.filename2) if isinstance(name, str | Path)]
        ours = [name.relative_to(hidden) for name in named if hidden and name.is_relative_to(hidden)]
        if error.errno and (ours or not named):
            error.filename = str(Path(shown, *ours[:1]))
            del error.filename2
        if error.errno in NO_ROOM and FREE_SPACE not in getattr(error, "__notes__", ()):
            error.add_note(FREE_SPACE)
        raise
