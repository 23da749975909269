"""The turned sensors of one fold, found as ``train`` and ``decode`` find them."""

from collections import ChainMap
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from motionunits.corpus.corpus import Corpus
from motionunits.corpus.wearers import with_turns
from motionunits.dictionary.dictionary import Dictionary
from motionunits.experiment.cache import Cache
from motionunits.features.extraction import Extracted, extract
from motionunits.feet.learning import learn_foot
from motionunits.feet.remounts import foot_turns, read_mountings
from motionunits.files.archive import read_archive, write_archive
from motionunits.model.settings import Settings
from motionunits.orientation.corrector import find_turns
from motionunits.orientation.findings import Turns, report_turns
from motionunits.orientation.learning import fit_orientation
from motionunits.orientation.model import Orientation
from motionunits.orientation.windows import read_windows
from motionunits.signals.turns import Turn


class FoldOrientation:
    """The orientation that the training subjects teach, and the features with everybody's sensors corrected to it."""

    def __init__(
        self,
        as_worn: Extracted,
        train: Corpus,
        held_out: Corpus,
        dictionary: Dictionary,
        settings: Settings,
        cache: Cache,
        name: str,
    ) -> None:
        used = as_worn.extractor.channels
        spec, self._remounts = learn_foot(train, dictionary, as_worn.spec, used, settings.sensors)
        if spec.foot and settings.sensors.reorient:
            mountings = read_mountings(held_out, spec, spec.foot.sensor, used)
            self._remounts |= foot_turns(held_out, mountings, spec.foot, dictionary)
        self._as_worn = replace(as_worn, spec=spec)
        self._train, self._held_out, self._settings = train, held_out.unlabelled(), settings
        self.orientation, self.turns = cache.get(name, ".orientation", self._make, self._load)

    def extracted(self, corpus: Corpus) -> Extracted:
        return self._corrected.of(self.turned(corpus))

    def turned(self, corpus: Corpus) -> Corpus:
        return with_turns(with_turns(corpus, self._remounts), self.turns)

    @cached_property
    def _corrected(self) -> Extracted:
        as_worn = self._as_worn
        if not self.turns and not self._remounts:
            return as_worn
        turned = self.turned(as_worn.corpus.select(recordings=list({**self.turns, **self._remounts})))
        again = extract(turned, as_worn.spec, as_worn.extractor)
        return replace(as_worn, raw=ChainMap(dict(again.raw), dict(as_worn.raw)))

    def _make(self, path: Path) -> None:
        spec, used, settings = self._as_worn.spec, self._as_worn.extractor.channels, self._settings
        orientation, turns = fit_orientation(self._train, spec, used, settings.sensors, settings.seed)
        if orientation is None:
            write_archive(path, {}, {})
            return
        if settings.sensors.reorient:
            windows = read_windows(self._held_out, spec, orientation.channels)
            turns = {**turns, **find_turns(orientation, self._held_out, windows)}
        report_turns(self._as_worn.corpus, turns)
        sensors = [own.sensor for own in orientation.sensors]
        numbers = {name: [(sensors.index(turn.sensor), turn.number) for turn in own] for name, own in turns.items()}
        write_archive(path, {"orientation": orientation.to_list(), "turns": numbers}, orientation.to_arrays())

    def _load(self, path: Path) -> tuple[Orientation | None, Turns]:
        header, arrays = read_archive(path)
        if not header:
            return None, {}
        orientation = Orientation.restore(header["orientation"], arrays, self._as_worn.spec.channels)
        sensors = [own.sensor for own in orientation.sensors]
        turns = {name: [Turn(sensors[at], number) for at, number in own] for name, own in header["turns"].items()}
        return orientation, turns
