"""Where an adapted model hears something else than the model that it came from."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from motionunits.decoding.decoder import decode
from motionunits.features.extraction import Extracted
from motionunits.model.model import Model

Heard = Mapping[str, np.ndarray]  # by recording: the number of each frame's activity, or NOTHING

NOTHING = -1
_SHORTEST_S = 1.0  # of a stretch that is listed, unless it is most of its recording; shorter ones are moved boundaries
_MOST_LISTED = 500


def heard(model: Model, wearer: Extracted) -> Heard:
    numbers, hop_s = {name: at for at, name in enumerate(model.dictionary.activities)}, model.front_end.hop_s
    found = {name: np.full(len(wearer.raw[name]), NOTHING) for name in wearer.corpus.recordings}
    for bout in decode(model, wearer, model.settings.adaptation.isolated, detailed=False).tier("activity"):
        found[bout.recording][round(bout.start_s / hop_s) : round(bout.end_s / hop_s)] = numbers[bout.label]
    return found


def relabelled(model: Model, before: Heard, after: Heard) -> list[dict[str, Any]]:
    """The stretches that changed their activity, the longest first. None stands for no activity."""
    names, hop_s = [*model.dictionary.activities, None], model.front_end.hop_s

    def stretches(name: str, was: np.ndarray, now: np.ndarray) -> Iterator[dict[str, Any]]:
        edges = np.flatnonzero(np.diff(was) | np.diff(now)) + 1
        for start, stop in pairwise([0, *edges.tolist(), len(was)]):
            if stop - start >= max(1, min(_SHORTEST_S / hop_s, len(was) / 2)) and was[start] != now[start]:
                times = {"start_s": round(start * hop_s, 2), "end_s": round(stop * hop_s, 2)}
                yield {"recording": name, **times, "was": names[was[start]], "now": names[now[start]]}

    found = (stretch for name in before for stretch in stretches(name, before[name], after[name]))
    return sorted(found, key=lambda stretch: stretch["start_s"] - stretch["end_s"])[:_MOST_LISTED]
