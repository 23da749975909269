"""How one wearer wears their sensors, as an adapted model remembers it."""

from collections import Counter
from collections.abc import Mapping

from motionunits.corpus.corpus import Corpus
from motionunits.signals.turns import MATRICES, Correction, Remount, Shift, Turn


def usual_corrections(corrected: Corpus, durations: Mapping[str, float]) -> tuple[Remount | Shift, ...]:
    """The corrections, in order, under which most of the time of one wearer's recordings was read."""
    if len(corrected.subjects) > 1:
        return ()
    times: Counter[tuple[Correction, ...]] = Counter()
    for name, recording in corrected.recordings.items():
        times[recording.turns] += round(1000 * durations[name])
    ((turns, _),) = times.most_common(1)
    return tuple(Remount.rotating(t.sensor, MATRICES[t.number]) if isinstance(t, Turn) else t for t in turns)
