"""Warning a stream of sensors that are not worn as in training."""

import logging

import numpy as np

from motionunits.orientation.corrector import Corrector
from motionunits.orientation.evidence import Evidence
from motionunits.orientation.findings import TO_TURN_OFF
from motionunits.orientation.windows import MOST_WINDOWS, as_vectors, cut_windows
from motionunits.signals.turns import AS_TRAINED, Turn

log = logging.getLogger(__name__)

_CUT_S = 5  # how often samples are made into windows
_FIRST_LOOK = 10  # windows; each later look comes after as many again, up to the next limit
_MOST_BETWEEN_LOOKS = 120


class _Buffer:
    def __init__(self, least: float) -> None:
        self._least = least
        self._chunks: list[np.ndarray] = []
        self._held = 0

    def filled(self, samples: np.ndarray) -> np.ndarray | None:
        """Add samples. Once it holds ``least`` of them, it returns them all and starts again."""
        self._chunks.append(samples.copy())
        self._held += len(samples)
        if self._held < self._least:
            return None
        chunks, self._chunks, self._held = self._chunks, [], 0
        return np.concatenate(chunks)


class WearingMonitor:
    """Warns once of each sensor. It looks at their latest minutes now and then."""

    def __init__(self, corrector: Corrector) -> None:
        self._sensors = list(corrector.orientation.sensors) if corrector.orientation and corrector.columns else []
        self._channels = corrector.front_end.extractor.channels
        self._rate_hz = corrector.front_end.spec.rate_hz
        self._for_windows = _Buffer(_CUT_S * self._rate_hz)
        self._windows: list[np.ndarray] = []
        self._seen = 0
        self._next_look = _FIRST_LOOK

    def push(self, samples: np.ndarray) -> None:
        if self._sensors and (block := self._for_windows.filled(samples)) is not None:
            self._windows.append(cut_windows(block, self._rate_hz))
            self._seen += len(self._windows[-1])
            if self._seen >= self._next_look:
                self._next_look = self._seen + min(self._seen, _MOST_BETWEEN_LOOKS)
                self._look()

    def _look(self) -> None:
        latest = np.concatenate(self._windows)[-MOST_WINDOWS:]
        self._windows = [latest]
        unremarked = []
        for model in self._sensors:
            evidence = Evidence(model, as_vectors(latest, self._channels, model.judged, model.sizes), [len(latest)])
            if (number := evidence.subject_turn(model.margins)) == AS_TRAINED:
                unremarked.append(model)
            else:
                remedy = "A stream cannot correct that by itself, so put it on as in training, or adapt the model"
                log.warning("stream: %s. %s; %s", Turn(model.sensor, number), remedy, TO_TURN_OFF)
        self._sensors = unremarked
