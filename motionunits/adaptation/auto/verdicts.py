"""What the trials of a model came to, kept so that the next wearer does not wait for them."""

import hashlib
import json
import logging
from pathlib import Path
from typing import Literal

from pydantic import PositiveFloat, ValidationError

from motionunits.corpus.corpus import Corpus
from motionunits.errors import InputError
from motionunits.files.output import forced, write_text
from motionunits.model.model import Model
from motionunits.options import Options

log = logging.getLogger(__name__)

Candidate = Literal["bn", "self-training", "tsl"]
_SIGNATURE = b'"format": "motionunits-verdicts"'
_SIMILAR = 2.5  # a verdict holds for a wearer with up to so many times more or less data


class Verdict(Options):
    """``gains`` has each candidate's gain in each of its trials, in points."""

    method: Candidate | None
    reason: str
    gains: dict[Candidate, tuple[float, ...]] = {}
    seconds: PositiveFloat = 1


class _File(Options):
    format: Literal["motionunits-verdicts"] = "motionunits-verdicts"
    version: Literal[1] = 1
    verdicts: dict[str, list[Verdict]] = {}


class Verdicts:
    """In memory and, given a ``path``, in a file too."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        self._known: dict[str, list[Verdict]] = {}

    @classmethod
    def beside(cls, model: Path) -> "Verdicts":
        return cls(model.absolute().with_name(f"{model.name}.verdicts.json"))

    def find(self, key: str, seconds: float) -> Verdict | None:
        known = [*self._known.get(key, ()), *self._stored().get(key, ())]
        return next((verdict for verdict in known if 1 / _SIMILAR < verdict.seconds / seconds < _SIMILAR), None)

    def keep(self, key: str, verdict: Verdict) -> None:
        self._known.setdefault(key, []).append(verdict)
        if self.path:
            stored = self._stored()
            text = _File(verdicts=stored | {key: [*stored.get(key, ()), verdict]}).model_dump_json(indent=1)
            try:
                with forced():  # it is a cache, and what it held has been read
                    write_text(self.path, text + "\n", _SIGNATURE)
            except (InputError, OSError):
                log.warning("%s cannot be written, so the next wearer will wait for the same trials.", self.path)
            else:
                log.info("The verdict is kept in %s. Delete that file to try afresh.", self.path)

    def _stored(self) -> dict[str, list[Verdict]]:
        """A file that is missing or damaged holds nothing: the trials can always be run again."""
        try:
            return _File.model_validate_json(self.path.read_bytes()).verdicts if self.path else {}
        except (OSError, ValidationError):
            return {}


def key_of(model: Model, source: Corpus) -> str:
    """Changes with the network, its settings, and the recordings and labels of the source."""
    digest = hashlib.sha256(model.settings.model_dump_json().encode())
    for array in (model.network or model.gmm).to_arrays().values():
        digest.update(array.tobytes())
    subjects = [(recording.name, recording.subject) for recording in source.recordings.values()]
    labels = [(s.recording, s.start_s, s.end_s, s.label, s.variant) for s in source.segments]
    digest.update(json.dumps([subjects, labels], default=float).encode())
    return digest.hexdigest()[:20]
