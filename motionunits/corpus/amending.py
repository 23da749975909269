"""A change to some files of a corpus folder, made whole or not at all. The folder must be ``held``."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from motionunits.corpus.contents import HISTORY
from motionunits.errors import InputError
from motionunits.files.output import check_replaceable, flush, run_to_end
from motionunits.files.places import behind_links, check_writable, copy_access, naming, partial_beside, short_name

BACKUPS = "backups"
_PENDING = ".motionunits-pending"


def check_amendable(folder: Path, tables: Iterable[Path | None]) -> None:
    """Refuse now what ``amended`` would refuse after the work on these tables."""
    for place in (folder, folder / BACKUPS):
        check_writable(place, folder)
    for table in filter(None, tables):
        if table.is_symlink() and not table.exists():
            raise InputError(table, "this link leads nowhere", "Correct it, or delete it.")
        check_replaceable(table, None)
        if table.exists():
            table.open("rb+").close()  # fails now if a spreadsheet has locked it


def next_backup(folder: Path) -> Path:
    return next(path for number in count(1) if not os.path.lexists(path := folder / BACKUPS / str(number)))


@contextmanager
def amended(folder: Path, also_kept: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield an empty folder, whose files move into ``folder`` when the block ends without an error.

    The tables that they replace, and those ``also_kept``, are copied to ``next_backup``. All that needs room on the
    disk is done first. Then one rename commits the change: if the moves after it are cut short, ``finish_amending``
    completes them.
    """
    partial, linked = partial_beside(folder / "changes"), []
    try:
        with naming(folder, partial):
            partial.mkdir()
            yield partial
            tables = [folder / new.name for new in partial.iterdir() if new.is_file()]
            check_amendable(folder, tables)
            for table in tables:
                new = partial / table.name
                copy_access(table, new)
                if table.is_symlink():
                    linked.append(_waiting_for(table))
                    with naming(table, linked[-1]):
                        new = Path(shutil.copy2(new, linked[-1]))
                    copy_access(table, new)
                flush(new)
            _back_up(folder, {table for table in (*tables, *also_kept) if table.exists() and table.name != HISTORY})
            partial.rename(folder / _PENDING)
    finally:
        for waiting in linked if partial.exists() else ():
            waiting.unlink(missing_ok=True)
        shutil.rmtree(partial, ignore_errors=True)
        run_to_end(lambda: finish_amending(folder))


def finish_amending(folder: Path) -> None:
    """recordings.csv moves last, so that no recording is ever listed without its signal or its labels."""
    pending = folder / _PENDING
    if not os.path.isdir(pending) or pending.is_symlink():  # noqa: PTH112  (Path.is_dir raises on an overlong name)
        return
    files = [path.relative_to(pending) for path in pending.rglob("*") if path.is_file()]
    for file in sorted(files, key=lambda file: (len(file.parts) == 1, file.name.lower() == "recordings.csv")):
        place = folder / file
        place.parent.mkdir(exist_ok=True)
        if len(file.parts) > 1:
            shutil.move(pending / file, place)  # signals may be a link to another disk
        elif not place.is_symlink():
            (pending / file).replace(place)
        elif _waiting_for(place).exists():
            _waiting_for(place).replace(behind_links(place))
    shutil.rmtree(pending)


def _waiting_for(link: Path) -> Path:
    """A linked table may be on another disk, so its new contents wait beside it."""
    table = behind_links(link)
    return table.with_name(f".{short_name(table)}{_PENDING}")


def _back_up(folder: Path, tables: set[Path]) -> None:
    if not tables:
        return
    backup, partial = next_backup(folder), partial_beside(folder / "backup")
    try:
        with naming(backup, partial):
            partial.mkdir()
            for table in sorted(tables):
                with naming(partial / table.name):
                    flush(Path(shutil.copyfile(table, partial / table.name)))
                shutil.copystat(table, partial / table.name)
            backup.parent.mkdir(exist_ok=True)
            shutil.move(partial, backup)
    except BaseException:
        if partial.exists():  # a move to another disk may have been cut short
            shutil.rmtree(backup, ignore_errors=True)
        raise
    finally:
        shutil.rmtree(partial, ignore_errors=True)
