"""Looking through a corpus before its features are computed. What cannot be read is passed over, and reported then."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from motionunits.corpus.corpus import Corpus
from motionunits.errors import InputError
from motionunits.features.inputs import InputSpec
from motionunits.signals.signal import Signal


def read_each(
    corpus: Corpus, spec: InputSpec, channels: Sequence[str], names: Iterable[str] | None = None
) -> Iterator[tuple[str, Signal]]:
    """The name and the signal of each recording, or of those in ``names``."""
    for name in corpus.recordings if names is None else names:
        with suppress(InputError):
            yield name, spec.read(corpus.recordings[name], channels)


def with_units(spec: InputSpec, corpus: Corpus) -> InputSpec:
    """A new spec has no units yet. It will take those of the first recording."""
    for recording in corpus.recordings.values() if not spec.units else ():
        try:
            signal = recording.load()
        except InputError:
            continue
        stated = zip(signal.channels, signal.units, strict=True)
        return replace(spec, units={name: unit for name, unit in stated if unit})
    return spec


def spread(count: int, most: int) -> np.ndarray:
    """At most ``most`` of the numbers below ``count``, evenly spaced."""
    taken = min(count, most)
    return np.arange(taken) * count // max(1, taken)
