"""Source subjects as stand-ins for a new wearer: unseen by a network, with as little data, and in uneven shares."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import cycle, islice, pairwise

import numpy as np

from motionunits.evaluation.objective import objective
from motionunits.evaluation.splits import Fold
from motionunits.features.extraction import Extracted
from motionunits.model.model import Model
from motionunits.training.fit import fit
from motionunits.training.held_out import CrossValidation, HeldOut, side_by_side
from motionunits.training.ladder import align_frames

_UNEVEN = (1.0, 0.5, 0.0)  # how much is kept of each third of the activities


class _Others:
    """The model as it would be without the test subjects of one fold, and the source that it would have."""

    def __init__(self, model: Model, trials: CrossValidation, fold: Fold) -> None:
        settings = model.settings.model_copy(update={"topology": "units"})  # the dictionary has it already
        self.model = replace(trials.model(settings, "nn", fold), settings=model.settings)
        self.aligned = align_frames(self.model, trials.part(fold.train))


class StandIn:
    """One source subject. Adaptation sees ``unlabelled``, and is judged on all that they did."""

    def __init__(
        self, others: _Others, labelled: Extracted, isolated: bool, seconds: float, uneven: bool, seed: int
    ) -> None:
        self.others, self._labelled, self._isolated = others, labelled, isolated
        self._seconds, self._uneven, self._rng = seconds, uneven, np.random.default_rng(seed)
        self.unlabelled = self._given()

    def gain(self, adapted: Model) -> float:
        """In points of accuracy or, for sessions, of the mean of macro-F1 and segment F1."""
        return round(100 * (self._merit(adapted) - self._unadapted), 1)

    @cached_property
    def _unadapted(self) -> float:
        model = self.others.model
        return self._merit(replace(model, front_end=model.front_end.pinned(self.unlabelled)))

    def _merit(self, model: Model) -> float:
        return objective(HeldOut(model, self._labelled, self._isolated).tallies(model.settings.decoding))

    def _given(self) -> Extracted:
        labelled, hop_s = self._labelled, self._labelled.extractor.hop_s
        whole = {
            name: labelled.columns(name, self.others.model.front_end.waveform) for name in labelled.corpus.recordings
        }
        available = (self._unevenly(whole) if self._uneven else None) or whole
        raw, room = {}, max(1, round(self._seconds / hop_s))
        for name in self._rng.permutation(list(available)).tolist():
            if room > 0:
                raw[name] = available[name][:room]
                room -= len(raw[name])
        corpus = labelled.corpus.select(recordings=list(raw)).unlabelled()
        return replace(labelled, corpus=corpus, raw=raw, durations={n: len(own) * hop_s for n, own in raw.items()})

    def _unevenly(self, whole: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The frames, less every other bout of some activities and all the bouts of some others."""
        inventory = self.others.model.inventory
        aligned = align_frames(self.others.model, self._labelled)
        filler = len(inventory.activities) - 1
        kept_share = np.append(self._rng.permutation(np.resize(_UNEVEN, filler)), 1.0)
        activity = np.full(len(aligned.frames.values), filler)
        activity[aligned.rows] = inventory.activity_of_form[aligned.activities]
        bouts, result = Counter[int](), {}
        for name, (low, high) in zip(self._labelled.corpus.recordings, pairwise(aligned.frames.bounds), strict=True):
            keep = []
            for bout in np.split(activity[low:high], np.flatnonzero(np.diff(activity[low:high])) + 1):
                bouts[bout[0]] += 1
                share = kept_share[bout[0]]
                keep.append(np.full(len(bout), share == 1 or (share > 0 and bouts[bout[0]] % 2 == 1)))
            if (mask := np.concatenate(keep)).any():
                result[name] = whole[name][mask]
        return result


def stand_ins(model: Model, source: Extracted, seconds: float, most: int) -> Iterator[StandIn]:
    """Subjects from the folds in turn. Unless the wearer followed the protocol, each other one has uneven shares."""
    trials = CrossValidation(source, model.dictionary, fit)
    source, folds, isolated = trials.extracted, trials.folds, trials.isolated
    others = list(side_by_side(partial(_Others, model, trials), folds, model.settings.network))
    subjects = sorted(((turn, k, subject) for k, fold in enumerate(folds) for turn, subject in enumerate(fold.test)))
    shares = (False,) if model.settings.adaptation.same_protocol else (False, True)
    count = min(most, len(subjects) * len(shares))
    for number, (_, k, subject) in enumerate(islice(cycle(subjects), count)):
        lap, place = divmod(number, len(subjects))
        labelled = source.of(source.corpus.select([subject]))
        yield StandIn(others[k], labelled, isolated, seconds, shares[(lap + place) % len(shares)], number)
