"""Evening out time stamps that say when a sample was sent, and not when it was measured."""

import math

from motionunits.signals.live.pace import IN_BURST

_JITTER_S = 0.25  # how late a stamp may be without a loss, as in an XDF file
_SMOOTHING_S = 2.0  # many packets long, and short enough to follow a clock that is 1 % off to within 20 ms
_OFF_BEAT = 0.25  # of a period: more than a device's own clock is off by, even if it is rounded to milliseconds
_REMEMBERED_S = 30  # after so long on the beat, stamps are trusted again


class Dejitter:
    """A sensor's own clock moves by whole periods, even across a loss, and its stamps pass unchanged.

    Other stamps are those of packets, each late by another amount. Taken as they are, every late packet would look
    like a loss, and be filled in with samples that never were. So they are smoothed, and only a long jump passes.
    """

    def __init__(self, rate_hz: float) -> None:
        self._period_s = 1 / rate_hz
        self._gain = min(1.0, self._period_s / _SMOOTHING_S)
        self._previous_s = self._smooth_s = math.nan
        self._doubt_s = 0.0  # how much longer the stamps count as jittery

    def __call__(self, stamp_s: float) -> float:
        step_s, self._previous_s = stamp_s - self._previous_s, stamp_s
        periods, is_short = step_s / self._period_s, abs(step_s) <= _JITTER_S + self._period_s
        is_off_beat = is_short and abs(periods - max(1, round(periods))) > _OFF_BEAT
        self._doubt_s = _REMEMBERED_S if is_off_beat else self._doubt_s - self._period_s
        self._smooth_s = self._smooth_s + self._period_s if self._doubt_s > 0 else stamp_s
        late_s = stamp_s - self._smooth_s
        if abs(late_s) <= _JITTER_S:
            self._smooth_s += self._gain * late_s
        elif is_short and periods >= IN_BURST:  # time goes on from the jump
            self._smooth_s = stamp_s - step_s + self._period_s
        else:  # a jump, or the burst after it, which may yet catch up
            return stamp_s
        return self._smooth_s
