"""Reporting what goes wrong in a stream, without flooding the log."""

import logging
from collections import Counter
from collections.abc import Callable
from typing import Any

log = logging.getLogger(__name__)

_FIRST = 5  # of a kind are all reported; after them the 10th, the 100th and so on
_KINDS = {
    "garbled": "garbled rows",
    "skipped": "repeated rows or lines of text",
    "bridged": "short losses bridged",
    "gap": "long losses",
    "clock": "faults of the clock",
    "short": "stretches too short to label",
    "sensor": "faults of a sensor",
}


class Faults:
    """Counts faults by kind. Each report is a warning, and an event for ``listener``."""

    def __init__(self) -> None:
        self.listener: Callable[[dict[str, Any]], None] = lambda _: None
        self.is_muted = False
        self._counts: Counter[str] = Counter()

    def report(self, kind: str, place: str, cause: str, **times: float) -> None:
        self._counts[kind] += 1
        count = self._counts[kind]
        if self.is_muted or (count > _FIRST and str(count).rstrip("0") != "1"):
            return
        message = f"{place}: {cause}."
        if count >= _FIRST:
            message += f" That makes {count} {_KINDS[kind]}, and not all later ones are reported."
        log.warning("%s", message)
        rounded = {name: round(value, 6) for name, value in times.items()}
        self.listener({"event": "fault", "kind": kind, "count": count, **rounded, "message": message})

    def summarise(self) -> None:
        if max(self._counts.values(), default=0) > _FIRST:
            log.warning("stream: in all, %s.", "; ".join(f"{_KINDS[kind]}: {n}" for kind, n in self._counts.items()))
        if self._counts:
            self.listener({"event": "summary", "faults": dict(self._counts)})
