"""Bringing each recording of a corpus into a model's foot frame."""

import logging
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from motionunits.corpus.corpus import Corpus
from motionunits.corpus.wearers import by_wearer, place_named
from motionunits.dictionary.dictionary import Dictionary
from motionunits.features.inputs import InputSpec
from motionunits.features.survey import read_each
from motionunits.feet.correction import correction, degrees_apart
from motionunits.feet.sensors import CLEAR_SHARE, mounting_in
from motionunits.feet.strides import Mounting
from motionunits.signals.foot_frame import FootFrame
from motionunits.signals.sensors import Sensor
from motionunits.signals.turns import Remount

log = logging.getLogger(__name__)

Mountings = Mapping[str, Mounting | None]  # by recording, for those that can be read

_ENOUGH_WALKING_S = 10  # among other activities
_NOTABLE_DEG = 45
_UNCLEAR = (
    "few or no strides of a foot or a shank are seen, so the pitch axis, stance and swing may be wrong. "
    "Check where the sensor is worn, and give a few seconds of walking with it, "
    "in the same recording or in another of the same named subject."
)


def read_mountings(corpus: Corpus, spec: InputSpec, sensor: Sensor, used: Collection[str]) -> Mountings:
    """Only the gyroscope and the vectors that the features use have to be there."""
    vectors = [vector for vector in sensor.vectors if vector.kind == "gyro" or set(vector.channels) & set(used)]
    channels = [channel for vector in vectors for channel in vector.channels]
    signals = read_each(corpus, spec, channels)
    return {name: mounting_in(signal.measured, channels, signal.rate_hz, sensor) for name, signal in signals}


def foot_turns(
    corpus: Corpus,
    mountings: Mountings,
    frame: FootFrame,
    dictionary: Dictionary,
    *,
    pool_unnamed: bool = False,
    quiet: bool = False,
) -> dict[str, list[Remount]]:
    """Each recording's correction, with a warning of what is doubtful.

    A recording that does not show its mounting takes that of its wearer's nearest recording that does.
    """
    walks_only = all(form.follows_foot for form in dictionary.forms)
    clear = {name: mounting for name, mounting in mountings.items() if mounting and _is_clear(mounting, walks_only)}
    chosen = dict(clear)
    for names in by_wearer(corpus, mountings, pool_unnamed):
        lenders = np.flatnonzero([name in clear for name in names])
        for at, name in enumerate(names):
            if walks_only and (mounting := mountings[name]):
                chosen[name] = mounting
            elif len(lenders):
                chosen[name] = clear[names[lenders[np.abs(lenders - at).argmin()]]]
    unclear = [name for name in mountings if name not in (clear if walks_only else chosen)]
    turns = {name: [correction(frame, mounting)] for name, mounting in chosen.items()}
    if not quiet:
        rotated = [name for name, mounting in chosen.items() if degrees_apart(frame, mounting) > _NOTABLE_DEG]
        _report(unclear, rotated, scaled=[name for name, (turn,) in turns.items() if set(turn.gains) != {1}])
    return turns


def _report(unclear: Sequence[str], rotated: Sequence[str], scaled: Sequence[str]) -> None:
    for level, names, text in (
        (logging.WARNING, unclear, _UNCLEAR),
        (logging.INFO, rotated, "the pitch axis lies otherwise than the model's, so the signal is rotated to match."),
        (logging.INFO, scaled, "the size of the strides or of gravity shows other units, which are converted."),
    ):
        if names:
            log.log(level, "%s: %s", place_named("recording", names), text)


def _is_clear(mounting: Mounting, walks_only: bool) -> bool:
    return mounting.share >= CLEAR_SHARE or (not walks_only and mounting.walking_s >= _ENOUGH_WALKING_S)
