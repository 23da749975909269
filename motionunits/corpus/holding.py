"""Holding a corpus folder for one change at a time, and clearing up after a change that was killed."""

import filecmp
import logging
import os
import re
import shutil
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from itertools import count
from pathlib import Path

from motionunits.corpus.amending import finish_amending
from motionunits.corpus.contents import HISTORY, added_names
from motionunits.errors import InputError
from motionunits.files.locks import LOCK, PATIENCE_S, locked
from motionunits.files.places import behind_links, check_writable, clear_partials, short_name

log = logging.getLogger(__name__)

_HELD = ContextVar[tuple[Path, ...]]("held", default=())
_SCRATCH = re.compile(r"\.(import|changes|backup)\.\w{8}\.partial")


@contextmanager
def held(folder: Path, create: bool = False) -> Iterator[None]:
    """Keep every other change away from ``folder``, from before it is read until it is written.

    The lock beside the folder lasts while that is swapped. The one inside serves those who cannot write beside it.
    With ``create``, the folder need not exist.
    """
    target = behind_links(folder)
    if target in _HELD.get():
        yield
        return
    if create and not os.path.lexists(target):
        check_writable(target.parent, folder)
        target.parent.mkdir(parents=True, exist_ok=True)
    busy = InputError(folder, "another command is changing this corpus", "Run this again when that has ended.")
    with ExitStack() as stack:
        stack.enter_context(locked(target.parent / f".{short_name(target)}{LOCK}", PATIENCE_S, busy))
        _recover_swap(target, folder)
        if os.name == "posix":  # Windows cannot rename a folder that has an open file
            stack.enter_context(locked(target / LOCK, PATIENCE_S, busy))
        stack.callback(_HELD.reset, _HELD.set((*_HELD.get(), target)))
        for scratch in _folders(target, _SCRATCH):
            remove(scratch)
        clear_partials(target / HISTORY)
        finish_amending(target)
        yield


def is_set_aside(folder: Path) -> bool:
    """Whether a swap that was killed has left this corpus under a hidden name."""
    return bool(_siblings(behind_links(folder), "old"))


def remove(folder: Path) -> None:
    """Delete a temporary folder, with any in it that is read-only."""
    for parent, _, _ in os.walk(folder):
        with suppress(OSError):
            Path(parent).chmod(stat.S_IRWXU)
    shutil.rmtree(folder, ignore_errors=True)


def _recover_swap(target: Path, shown: Path) -> None:
    """A folder that ends in .old is a whole earlier corpus. One that ends in .partial has nothing that is needed."""
    for old in _siblings(target, "old"):
        with suppress(OSError):
            target.rmdir()  # only if it is empty
        if not target.exists():
            old.rename(target)
            log.warning("%s: a command was stopped while it replaced this corpus. The earlier one is back.", shown)
        elif not old.with_suffix(".partial").exists() and _is_carried_over(old, target):
            old.rename(old.with_suffix(".partial"))
        else:
            names = (target.with_name(f"{short_name(target)}-recovered-{number}") for number in count(1))
            old.rename(kept := next(path for path in names if not os.path.lexists(path)))
            log.warning("%s: a command that was stopped had hidden an earlier corpus. It is now %s.", shown, kept)
    for partial in _siblings(target, "partial"):
        remove(partial)


def _is_carried_over(old: Path, new: Path) -> bool:
    files = [name for name in added_names(old) if (old / name).is_file()]
    return len(filecmp.cmpfiles(old, new, files, shallow=False)[0]) == len(files)


def _siblings(target: Path, ending: str) -> list[Path]:
    return _folders(target.parent, re.compile(rf"\.{re.escape(short_name(target))}\.[0-9a-f]{{8}}\.{ending}"))


def _folders(parent: Path, name: re.Pattern[str]) -> list[Path]:
    try:
        return sorted(p for p in parent.iterdir() if name.fullmatch(p.name) and p.is_dir() and not p.is_symlink())
    except (OSError, ValueError):
        return []
