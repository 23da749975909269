"""The stages that all folds share: the corpus, and the check that each of its recordings gives features."""

import shutil
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from motionunits.corpus.corpus import Corpus
from motionunits.datasets.registry import locate, prepare
from motionunits.errors import InputError, raise_any
from motionunits.experiment.recipe import Recipe
from motionunits.features.extraction import design, extract
from motionunits.features.settings import FeatureSettings
from motionunits.training.cache import JSON, Cache, fingerprint, key, key_of


@dataclass
class Data:
    """One corpus of a run. ``source`` is a dataset in its own layout, or a corpus folder."""

    recipe: Recipe
    source: Path | None
    cache: Cache
    _durations_s: dict[str, float] = field(default_factory=dict, init=False)

    @cached_property
    def corpus(self) -> Corpus:
        file = self.recipe.file
        if self.source and (file.dataset is None or (self.source / "recordings.csv").exists()):
            return Corpus.load(self.source)
        if file.dataset is None:
            raise InputError(self.recipe.document.source, "the recipe names no dataset", "Give a corpus with --data.")
        dataset, source = file.dataset, locate(file.dataset, self.source).resolve()
        files = [path for path in sorted(source.rglob("*")) or [source] if not path.is_dir()]
        out = self.cache.path("..").resolve()
        name = key("prepare", dataset, file.options, fingerprint(p for p in files if not p.is_relative_to(out)))

        def make(folder: Path) -> None:
            shutil.rmtree(folder, ignore_errors=True)
            prepare(dataset, source, folder, file.options)

        return self.cache.file(name, "", make, Corpus.load)

    def duration_s(self, recording: str) -> float:
        if recording not in self._durations_s:
            self._durations_s[recording] = self.corpus.recordings[recording].load().duration_s
        return self._durations_s[recording]

    def checked_channels(self, settings: FeatureSettings) -> list[str]:
        """The corpus's channels. A recording that gives no features is refused now, and not in some fold."""

        def check() -> Any:
            extracted = extract(self.corpus, *design(self.corpus, settings))
            raise_any(extracted.problems)
            return list(extracted.spec.channels)

        used = settings.model_dump(include={"window_s", "hop_s", "window", "groups"})
        return list(self.cache.get(key("features", key_of(self.corpus.unlabelled()), used), check, JSON))
