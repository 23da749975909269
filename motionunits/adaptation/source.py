"""The labelled recordings of other people, as adaptation uses them."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from motionunits.corpus.corpus import Corpus, Recording
from motionunits.emissions.aligned import AlignedFrames
from motionunits.errors import InputError, listing
from motionunits.features.extraction import Extracted
from motionunits.model.model import Model
from motionunits.training.ladder import align_frames

log = logging.getLogger(__name__)


class Source:
    """A corpus that is read and aligned only if a method needs it."""

    def __init__(self, model: Model, corpus: Corpus, extract: Callable[[Corpus], Extracted]) -> None:
        self.model, self.corpus, self._extract = model, corpus, extract

    @cached_property
    def extracted(self) -> Extracted:
        return self._extract(self.corpus)

    @cached_property
    def aligned(self) -> AlignedFrames:
        return align_frames(self.model, self.extracted)


def without_targets(source: Corpus, target: Corpus) -> Corpus:
    """The source without the target's subjects, and without the subject of any recording that both hold."""

    def identity(source: object) -> object:
        return source.resolve() if hasattr(source, "resolve") else source

    def is_copied(recording: Recording) -> bool:
        if namesake := target.recordings.get(recording.name):
            with suppress(InputError):  # what cannot be read is reported later
                copy = replace(namesake, rate_hz=namesake.rate_hz or recording.rate_hz)
                return np.array_equal(copy.load().samples, recording.load().samples)
        return False

    signals, wearers = {identity(recording.source) for recording in target.recordings.values()}, set(target.subjects)
    for recording in source.recordings.values():
        if recording.subject not in wearers and (identity(recording.source) in signals or is_copied(recording)):
            wearers.add(recording.subject)
    rest = [subject for subject in source.subjects if subject not in wearers]
    if not rest:
        remedy = "Name the new wearer with --subjects, or give a source with other people."
        raise InputError("source", "every subject of the source is also a target", remedy)
    if len(rest) < len(source.subjects):
        log.info("Left out of the source, as targets: %s.", listing(s for s in source.subjects if s in wearers))
    return source.select(rest)
