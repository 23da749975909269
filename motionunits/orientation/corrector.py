"""Finding the sensors that a wearer has turned, compared with a model's training, and correcting them."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from motionunits.corpus.corpus import Corpus, Recording
from motionunits.corpus.records import UNKNOWN_SUBJECT
from motionunits.corpus.wearers import by_wearer, with_turns
from motionunits.dictionary.dictionary import Dictionary
from motionunits.features.extraction import Extracted
from motionunits.features.frontend import FrontEnd
from motionunits.features.settings import SensorSettings
from motionunits.feet.remounts import foot_turns, read_mountings
from motionunits.orientation.bands import band_shifts
from motionunits.orientation.evidence import Evidence
from motionunits.orientation.findings import Turns, report_turns
from motionunits.orientation.loose import upright_frames
from motionunits.orientation.model import Orientation
from motionunits.orientation.tilt import find_tilt
from motionunits.orientation.windows import Windows, as_vectors, cut_windows, read_windows, turned
from motionunits.signals.signal import Signal
from motionunits.signals.turns import AS_TRAINED, Remount, Shift, Turn

_IN_DOUBT = (
    "The evidence is too weak to correct it, and the result may be far off. Check how it was worn and, if so, "
    "rename its channels in that order"
)


class Corrector:
    """Makes recordings read as if their sensors were worn as in training. Unless ``quiet``, it logs what it does.

    A named subject's recordings are judged together. Those that name none are each judged alone, unless the user has
    said that they are of ``one_wearer``, or the model normalises by subject and so takes them for one wearer's anyway.
    The corrections ``worn``, which an adapted model remembers, come first, and the rest is judged on top of them.
    They are for the recordings of the subjects ``worn_by``, and for those that name none.
    """

    def __init__(
        self,
        front_end: FrontEnd,
        dictionary: Dictionary,
        orientation: Orientation | None,
        settings: SensorSettings,
        worn: tuple[Remount | Shift, ...] = (),
        worn_by: Collection[str] = (),
        *,
        one_wearer: bool = False,
    ) -> None:
        self.front_end = front_end
        self.worn = worn if settings.reorient else ()
        self._worn_by, self._tilt = {UNKNOWN_SUBJECT, *worn_by}, settings.tilt
        self.foot = front_end.spec.foot if settings.reorient else None
        self.orientation = orientation if settings.reorient else None
        self._dictionary, self._reorient = dictionary, settings.reorient
        self._pool_unnamed = one_wearer or front_end.scope == "subject"

    def corrected(self, corpus: Corpus, *, quiet: bool = False) -> Corpus:
        corpus = self.in_standard_frames(corpus, quiet=quiet)
        return with_turns(corpus, self.turns(corpus, self._read_windows(corpus), quiet=quiet))

    def in_standard_frames(self, corpus: Corpus, *, quiet: bool = False) -> Corpus:
        """The first step of ``corrected``: feet, loose sensors and bands, whose signals show how they are worn."""
        theirs = (name for name, recording in corpus.recordings.items() if recording.subject in self._worn_by)
        corpus = with_turns(corpus, dict.fromkeys(theirs, self.worn)) if self.worn else corpus
        if self._reorient:
            corpus = with_turns(corpus, upright_frames(corpus, self.front_end.spec))
            shifts, doubtful = band_shifts(corpus, self.front_end.spec, self._pool_unnamed)
            corpus = with_turns(corpus, shifts)
            if not quiet:
                report_turns(corpus, shifts)
                report_turns(corpus, doubtful, _IN_DOUBT)
        if self.foot is None:
            return corpus
        mountings = read_mountings(corpus, self.front_end.spec, self.foot.sensor, self.front_end.extractor.channels)
        turns = foot_turns(corpus, mountings, self.foot, self._dictionary, pool_unnamed=self._pool_unnamed, quiet=quiet)
        return with_turns(corpus, turns)

    def as_remembered(self, samples: np.ndarray) -> np.ndarray:
        """A stream's samples under the corrections ``worn``, which are all that a stream gets but for a foot's."""
        samples = samples.copy() if self.worn else samples
        for remount in self.worn:
            remount.apply(samples, self.front_end.extractor.channels)
        return samples

    def turns(self, corpus: Corpus, windows: Windows, *, quiet: bool = False) -> Turns:
        """What the second step of ``corrected`` applies."""
        if self.orientation is None:
            return {}
        turns = _find_turns(self.orientation, corpus, windows, self._pool_unnamed, self._tilt)
        if not quiet:
            report_turns(corpus, turns)
        return turns

    def extract_with_windows(self, corpus: Corpus) -> tuple[Extracted, Windows]:
        """The features as worn and the windows for ``turns``, from one reading if the features use whole vectors."""
        if not (columns := self.columns):
            return self.front_end.extract(corpus), self._read_windows(corpus)
        windows = {}

        def keep_windows(recording: Recording, signal: Signal) -> None:
            windows[recording.name] = cut_windows(signal.measured, signal.rate_hz)[..., columns]

        extracted = replace(self.front_end, spec=replace(self.front_end.spec, on_read=keep_windows)).extract(corpus)
        return replace(extracted, spec=replace(extracted.spec, on_read=None)), windows

    @property
    def columns(self) -> list[int]:
        """Where the orientation's channels are among those of the features. It is empty unless they all are."""
        used, judged = self.front_end.extractor.channels, self.orientation.channels if self.orientation else ()
        return [used.index(name) for name in judged] if set(judged) <= set(used) else []

    def _read_windows(self, corpus: Corpus) -> Windows:
        return read_windows(corpus, self.front_end.spec, self.orientation.channels) if self.orientation else {}


def _find_turns(orientation: Orientation, corpus: Corpus, windows: Windows, pool_unnamed: bool, tilts: bool) -> Turns:
    turns: dict[str, list[Turn | Remount]] = defaultdict(list)
    for names in by_wearer(corpus, windows, pool_unnamed):
        joined = np.concatenate([windows[name] for name in names])
        lengths = [len(windows[name]) for name in names]
        for model in orientation.sensors:
            vectors = as_vectors(joined, orientation.channels, model.judged, model.sizes)
            if tilts and (tilt := find_tilt(model, vectors)) is not None:
                vectors = turned(vectors, model.kinds, tilt[None].astype(np.float32))
                for name in names:
                    turns[name].append(Remount.rotating(model.sensor, tilt))
            evidence = Evidence(model, vectors, lengths)
            numbers = evidence.recording_turns(evidence.subject_turn(model.margins), model.margins)
            for name, number in zip(names, numbers, strict=True):
                if number != AS_TRAINED:
                    turns[name].append(Turn(model.sensor, number))
    return dict(turns)
