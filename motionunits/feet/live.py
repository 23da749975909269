"""Finding a foot's mounting in the first strides of a stream, and correcting its samples from then on."""

import logging
from collections.abc import Sequence

import numpy as np

from motionunits.feet.correction import correction
from motionunits.feet.sensors import mounting_in
from motionunits.feet.strides import LEAST_SHAKING_G
from motionunits.signals.foot_frame import FootFrame
from motionunits.signals.turns import Remount, angle_deg

log = logging.getLogger(__name__)

_LOOK_S = 1.0  # about a stride, so that each look has something new
_SEEN_S = 4.0  # two slow strides
_LEAST_SWINGS = 2  # a single one may be a fidget, of either sign
_AGREEING_LOOKS = 5  # that settle it: the first and the last then share no sample
_NEGLIGIBLE_DEG = 20  # about what the estimate varies by from stride to stride; the pitch rate loses 6 %


class LiveMounting:
    """Looks at fixed numbers of samples, so that the size of the chunks changes nothing."""

    def __init__(self, frame: FootFrame, channels: Sequence[str], rate_hz: float) -> None:
        self._frame, self._channels, self._rate_hz = frame, channels, rate_hz
        self._between_looks = self._until_look = max(1, round(_LOOK_S * rate_hz))
        self._seen: list[np.ndarray] = []
        self._remount: Remount | None = None
        self._latest = np.eye(3)  # the correction that the last look called for
        self._agreeing = 0
        vectors = (vector for vector in frame.sensor.vectors if set(vector.channels) <= set(channels))
        self._acc = next((vector for vector in vectors if vector.kind == "acc"), None)

    def corrected(self, samples: np.ndarray) -> np.ndarray:
        """The next samples, each under the correction that those before it showed."""
        parts = []
        while self._agreeing < _AGREEING_LOOKS and len(samples) >= self._until_look:
            part, samples = samples[: self._until_look], samples[self._until_look :]
            parts.append(self._turned(part))
            self._seen.append(part)
            self._look()
        if self._agreeing < _AGREEING_LOOKS:
            self._seen.append(samples.copy())
            self._until_look -= len(samples)
        return np.concatenate([*parts, self._turned(samples)]) if parts else self._turned(samples)

    def _turned(self, samples: np.ndarray) -> np.ndarray:
        if self._remount:
            samples = samples.copy()
            self._remount.apply(samples, self._channels)
        return samples

    def _look(self) -> None:
        seen = np.concatenate(self._seen)[-round(_SEEN_S * self._rate_hz) :]
        self._seen, self._until_look = [seen], self._between_looks
        mounting = None if self._rests(seen) else mounting_in(seen, self._channels, self._rate_hz, self._frame.sensor)
        if mounting is None or mounting.swings < _LEAST_SWINGS:
            return
        remount = correction(self._frame, mounting)
        matrix = np.reshape(remount.matrix, (3, 3))
        self._agreeing = self._agreeing + 1 if _is_negligible(matrix @ self._latest.T) else 1
        self._latest = matrix
        if self._agreeing > 1:  # the first step, or a turn, may mislead one look
            self._remount = None if _is_negligible(matrix) and set(remount.gains) == {1} else remount
        if self._remount and self._agreeing == _AGREEING_LOOKS:
            log.info("stream: the strides show another mounting than that of training, which is corrected from now on.")

    def _rests(self, samples: np.ndarray) -> bool:
        """A look takes longer than a hop's decoding, so it is spared where the sensor shakes far less than a leg."""
        if self._acc is None:
            return False
        acc = samples[:, [self._channels.index(name) for name in self._acc.channels]] - self._acc.zero
        return bool(np.linalg.norm(acc.std(axis=0)) < LEAST_SHAKING_G / 2 * np.linalg.norm(acc.mean(axis=0)))


def _is_negligible(matrix: np.ndarray) -> bool:
    return bool(np.linalg.det(matrix) > 0 and angle_deg(matrix) < _NEGLIGIBLE_DEG)
