"""A baseline with no HMM, on one fold."""

import time
from functools import cached_property
from typing import Any

from motionunits.alignments.alignment import Alignment
from motionunits.experiment.trials.trial import Trial
from motionunits.experiment.trials.windows import WindowClassifier, choose_windows
from motionunits.model.model import Model
from motionunits.training.cache import key, key_of


class WindowTrial(Trial):
    """A classical classifier on one fold. It has no stage before decoding, and leaves no model."""

    @property
    def decode_key(self) -> str:
        windows = self.recipe.file.windows
        features = key("features", windows and windows.model_dump(exclude_unset=True))
        labels = key_of(self.train), key_of(self.test)
        used = self.method, self.recipe.settings.seed, self.protocol, self.delay_s
        return key("decode", features, labels, self.dictionary.to_dict(), used)

    @cached_property
    def _classifier(self) -> WindowClassifier:
        windows = choose_windows(self.train, self.recipe.file.windows, self.isolated, self.delay_s)
        classifier = WindowClassifier(
            self.method, self.dictionary, windows, self.isolated, self.recipe.settings.seed, self.delay_s
        )
        began = time.process_time()
        classifier.fit(self.train)
        self._seconds = time.process_time() - began
        return classifier

    @cached_property
    def hypothesis(self) -> Alignment:
        return self._classifier.decode(self.test)

    @property
    def wait_s(self) -> float:
        return (self._classifier.ahead + 1) * self._classifier.extractor.hop_s

    def facts(self) -> dict[str, Any]:
        classifier = self._classifier
        windows = {"window_s": classifier.windows.window_s, "hop_s": classifier.extractor.hop_s}
        return {"seconds": round(self._seconds, 1), **(windows if classifier.slides else {})}

    def models(self) -> dict[str, Model]:
        return {}
