"""The command that decodes samples as they come."""

import json
import math
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Option

from motionunits.cli.common import Changes, ModelPath, load

if TYPE_CHECKING:
    from io import TextIOWrapper

    from motionunits import Decision, Update

_LONGEST_LINE = 1 << 20  # bytes; noise may never end a line


def stream(
    model: ModelPath,
    lag_s: Annotated[
        float | None,
        Option(help="How long a decision may be revised, or inf. By default a live model keeps to its delay; else 1."),
    ] = None,
    changes: Changes = None,
    lsl: Annotated[
        str | None, Option(metavar="NAME", help="Read this Lab Streaming Layer stream, and not standard input.")
    ] = None,
) -> None:
    """Read CSV rows on standard input, or LSL, and write current and final decisions, and faults, as JSON lines."""
    live = load(model, changes).stream("auto" if lag_s is None else lag_s)
    updates = live._push_lines(_lines(), on_fault=_write) if lsl is None else live._push_lsl(lsl, on_event=_write)
    delays = {name: None if math.isinf(value) else value for name, value in live.delay_s.items()}
    _write(
        {"event": "start", "rate_hz": live.rate_hz, "channels": live.channels, "units": live.units, "delay_s": delays}
    )
    try:
        for update in updates:
            _report(update)
    except KeyboardInterrupt:
        pass  # the usual way to end a live stream
    finally:
        _report(live.close())


def _lines() -> Iterator[bytes]:
    """Some serial devices end a line with a carriage return alone. Latin-1 keeps every other byte as it is."""
    cast("TextIOWrapper", sys.stdin).reconfigure(encoding="latin-1", newline=None)
    while line := sys.stdin.readline(_LONGEST_LINE):
        yield line.encode("latin-1")


def _report(update: "Update") -> None:
    if update.current:
        _write({"event": "current", **_fields(update.current)})
    for decision in update.final:
        _write({"event": "final", **_fields(decision)})


def _fields(decision: "Decision") -> dict[str, Any]:
    beside = {name: getattr(decision, name) for name in ("confidence", "status", "cycle_phase", "cycle_count")}
    return decision._asdict() | beside | {"events": dict(decision.events)}


def _write(event: dict[str, Any]) -> None:
    print(json.dumps(event), flush=True)
