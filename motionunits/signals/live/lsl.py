"""A stream of the Lab Streaming Layer, as rows that name a model's channels and their time."""

import logging
from collections.abc import Callable, Iterator
from importlib import import_module
from types import ModuleType
from typing import Any

from motionunits.errors import InputError, listing, suggest
from motionunits.signals.live.columns import ColumnFinder
from motionunits.signals.live.dejitter import Dejitter
from motionunits.signals.live.pace import TOLERANCE
from motionunits.signals.names import as_names, default_names
from motionunits.signals.units import channel_unit, factors, split_unit

log = logging.getLogger(__name__)

_LOOK_S, _LOOKS = 1.0, 5  # LSL needs half a second to hear from every outlet, and a wireless network drops queries
_ANSWER_S = 5.0  # for an outlet to answer, before it counts as gone
_SILENCE_S = 1.0  # without a sample, before the outlet is asked whether it is there. Ctrl-C waits as long.


class Inlet:
    """Connects to the stream with this name or source id, and refuses one that does not suit the model."""

    def __init__(self, name: str, finder: ColumnFinder, rate_hz: float) -> None:
        self._place, self._wanted = f"LSL stream '{name}'", finder.wanted
        self._lsl = lsl = _library()
        self._gone = (lsl.util.LostError, lsl.util.TimeoutError)
        found = self._find(name)
        self._check(found, rate_hz)
        self._inlet = lsl.StreamInlet(found, recover=False)  # with recovery, it would wait for ever for a lost outlet
        try:
            self._info = self._inlet.info(_ANSWER_S)
            self._columns, self._scales = self._places(finder)
            self._inlet.open_stream(_ANSWER_S)
        except self._gone:
            remedy = "Check that its program still runs, and that no firewall blocks LSL's ports."
            raise InputError(self._place, "it was found, but does not answer", remedy) from None

    def rows(self, on_event: Callable[[dict[str, Any]], None]) -> Iterator[dict[str, float]]:
        """Each sample in the model's units, until the outlet goes away. An event says which stamp is time 0."""
        info = self._info
        evened = Dejitter(info.nominal_srate()) if info.nominal_srate() else float
        for number, (sample, stamp_s) in enumerate(self._samples()):
            if not number:
                source = {"name": info.name(), "source_id": info.source_id(), "host": info.hostname()}
                on_event({"event": "source", **source, "first_stamp_s": stamp_s})
            values = (sample[column] * scale for column, scale in zip(self._columns, self._scales, strict=True))
            yield {"time_s": evened(stamp_s), **dict(zip(self._wanted, values, strict=True))}

    def _samples(self) -> Iterator[tuple[list[float], float]]:
        is_silent = False
        try:
            while True:
                sample, stamp_s = self._inlet.pull_sample(_SILENCE_S)
                if sample is not None:
                    yield sample, stamp_s
                elif not self._is_there():
                    break
                elif not is_silent:
                    log.warning("%s: it is there, but sends no samples. Waiting for them.", self._place)
                is_silent = sample is None
        except self._gone:
            if (unread := self._inlet.samples_available() - 1) > 0:  # one marks the end
                log.warning("%s: LSL dropped its last %d samples, which were still unread.", self._place, unread)
        log.info("%s: its outlet has gone, so the stream ends.", self._place)

    def _is_there(self) -> bool:
        """A computer that loses power or its network closes no connection."""
        answers = self._lsl.resolve_byprop("uid", self._info.uid(), timeout=_ANSWER_S)
        return bool(answers or self._inlet.samples_available())

    def _find(self, name: str) -> Any:
        seen: set[str] = set()
        for _ in range(_LOOKS):
            streams = self._lsl.resolve_streams(_LOOK_S)
            found = [info for info in streams if name and name in (info.name(), info.source_id())]
            if len(found) == 1:
                return found[0]
            if found:
                sources = listing(sorted(f"'{info.source_id()}' on {info.hostname()}" for info in found))
                remedy = f"Stop the others, or give the source id of one: {sources}."
                raise InputError(self._place, f"{len(found)} streams have this name", remedy)
            seen.update(info.name() for info in streams)
        remedy = "Start the program that sends it, and check that LSL's configuration and the firewall let it be seen."
        cause = f"no such stream was found in {_LOOKS * _LOOK_S:g} s"
        raise InputError(self._place, cause, suggest(name, sorted(seen)) if seen else remedy)

    def _check(self, info: Any, rate_hz: float) -> None:
        """A stream that declares no rate is judged by its time stamps."""
        if info.channel_format() == self._lsl.cf_string:
            raise InputError(self._place, "it holds text, such as markers", "Name the stream of the sensor.")
        if (declared_hz := info.nominal_srate()) and abs(declared_hz / rate_hz - 1) > TOLERANCE:
            cause = f"its rate is {declared_hz:g} Hz, and the model's is {rate_hz:g} Hz"
            raise InputError(self._place, cause, "Send samples at the model's rate; a stream is not resampled.")

    def _places(self, finder: ColumnFinder) -> tuple[list[int], list[float]]:
        """The column of each of the model's channels, and what brings it to the model's unit."""
        labels, units = _declared(self._info, "label"), _declared(self._info, "unit")
        unnamed = default_names(len(labels))
        # The finder is to match names only. A unit in a label counts if the stream declares no other.
        stems = tuple(split_unit(label)[0] or default for label, default in zip(labels, unnamed, strict=True))
        columns, stated = finder.places(stems, self._place).channels, {}
        if stems == unnamed:
            log.warning("%s: it names no channels, so they are taken to be in the order of training.", self._place)
        for name, column in zip(finder.wanted, columns, strict=True):
            if stems.count(stems[column]) > 1:
                cause = f"more than one channel is named '{stems[column]}'"
                raise InputError(self._place, cause, "Give each its own label in the program that sends it.")
            stated[name] = channel_unit(name, units[column]) or split_unit(labels[column])[1]
            if units[column] and not stated[name] and name in finder.units:
                message = "%s: the unit '%s' is not known, so it is taken for the model's %s."
                log.warning(message, self._place, units[column], finder.units[name])
        return columns, factors(stated, finder.units, self._place)


def _declared(info: Any, key: str) -> tuple[str, ...]:
    """Of each channel, or "". pylsl's own functions for this may print on standard output."""
    channel, values = info.desc().child("channels").child("channel"), []
    while not channel.empty():
        values.append(channel.child_value(key))
        channel = channel.next_sibling("channel")
    return as_names(values) if len(values) == info.channel_count() else ("",) * info.channel_count()


def _library() -> ModuleType:
    try:
        return import_module("pylsl")
    except ImportError:
        remedy = "In your clone of motionunits, run: pip install '.[lsl]'"
        raise InputError("--lsl", "it needs pylsl, which is not installed", remedy) from None
    except RuntimeError:
        remedy = "Install liblsl, as with conda install -c conda-forge liblsl, or set PYLSL_LIB to its path."
        raise InputError("--lsl", "pylsl cannot load its library, liblsl", remedy) from None
