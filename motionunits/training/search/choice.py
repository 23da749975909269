"""The search itself: try each candidate on one fold, confirm the best on all, and tune the decoding weights."""

import logging
from collections.abc import Iterator, Mapping
from typing import Any

from motionunits.dictionary.dictionary import Dictionary
from motionunits.errors import InputError
from motionunits.evaluation.objective import is_clear_gain, objective
from motionunits.evaluation.task import evidence_of_sessions
from motionunits.features.extraction import Extracted
from motionunits.model.settings import SHORT_CONTEXT, Settings, changed, given_keys
from motionunits.model.validation import Validation
from motionunits.orientation.sensors import worn_sensors
from motionunits.progress import track
from motionunits.training.delay import live_design
from motionunits.training.expectation import measured
from motionunits.training.held_out import FOLDS, CrossValidation, Fit, side_by_side, tallies
from motionunits.training.search.candidates import Candidate, candidates, states_for_gestures
from motionunits.training.search.decoding_weights import (
    best_weights,
    first_live_weights,
    first_weights,
    lengths_s,
    lenient_weights,
    with_placed_boundaries,
)

log = logging.getLogger(__name__)

_EPOCHS = 6
_ROTATION_DEG = 20.0  # with upright channels, a network needs less of it, and can keep postures apart by their tilt
_FEWEST_STEPS = {False: 600, True: 1500}  # by whether the network is temporal, and so has fewer chunks in a batch
_MOST_CONFIRMED = 2  # candidates that go on from the first fold to all
_CLEAR_GAIN = 0.005
_WORTH_ADVISING = 0.02


def choose(extracted: Extracted, dictionary: Dictionary, settings: Settings, emission: str, fit: Fit) -> Validation:
    """The choice of the ``settings`` that were not given, and what a new wearer can expect of them."""
    given, corpus = given_keys(settings), extracted.corpus
    usual_s, short_s = (lengths_s(corpus, extracted.durations, dictionary, share) for share in (0.5, 0.25))
    start: dict[str, Any] = first_weights(short_s, extracted.extractor.hop_s, bool(dictionary.filler))
    if settings.delay_s is not None:
        is_temporal = emission == "nn" and settings.network.is_temporal
        start = first_live_weights(short_s, extracted.extractor.hop_s, is_temporal)
        start |= live_design(corpus, dictionary, is_temporal)
    if evidence_of_sessions(corpus, extracted.durations.__getitem__):
        start |= {"decoding.bigram_smoothing": 0.1}
    elif emission == "nn" and not settings.network.is_temporal and not given & SHORT_CONTEXT.keys():
        start |= SHORT_CONTEXT  # the search over a clip already hears all of it
    start |= states_for_gestures(extracted, dictionary, settings, emission, usual_s)
    if emission == "nn" and settings.network.is_temporal and worn_sensors(extracted, settings.sensors):
        start |= {"augmentation.rotation_deg": _ROTATION_DEG}
    if emission == "nn":
        start |= {"network.steps": _steps_for(extracted, settings)}
    start = {key: value for key, value in start.items() if key not in given}
    reason = f"It takes {FOLDS} subjects to hold some out, and the corpus has {len(corpus.subjects)}"
    try:
        if len(corpus.subjects) >= FOLDS:
            return _Search(extracted, CrossValidation(extracted, dictionary, fit), settings, emission).run(
                start, usual_s
            )
    except InputError as error:  # a fault of the whole corpus is raised again by the training that follows
        reason = f"Training on a part of the subjects failed ({error.problems[0].cause})"
    note = f"{reason}. So the accuracy for a new wearer is unknown, no setting was tested, and confidences only rank."
    return Validation(chosen=start, notes=(note,))


def _steps_for(extracted: Extracted, settings: Settings) -> int:
    """A network that goes over a small corpus many times learns its few wearers by heart."""
    frames = sum(len(extracted.raw[name]) for name in extracted.corpus.recordings)
    wanted = round(_EPOCHS * frames / settings.network.batch, -2)
    return int(min(max(wanted, _FEWEST_STEPS[settings.network.is_temporal]), settings.network.steps))


class _Search:
    """A temporal network takes too long to train for each candidate, so its mixtures are the ``judge`` of those."""

    def __init__(self, whole: Extracted, trials: CrossValidation, settings: Settings, emission: str) -> None:
        self.whole, self.trials, self.settings, self.emission = whole, trials, settings, emission
        self.judge = "gmm" if emission == "gmm" or settings.network.is_temporal else "nn"
        self.given = given_keys(settings)
        self.chosen: dict[str, Any] = {}
        self.notes: list[str] = []

    def run(self, start: Mapping[str, Any], usual_s: Mapping[str, float]) -> Validation:
        self._take(start)
        log.info("Choosing settings: each of %d subjects is held out in turn.", len(self.whole.corpus.subjects))
        can_judge = self.settings.delay_s is None or self.judge == self.emission  # live, mixtures are too unlike it
        for candidate in list(self._promising()) if can_judge else ():
            try:
                self._weigh(candidate)
            except InputError as error:
                self._note_failure(candidate, error)
        folds = self.trials.all_held_out(self.settings, self.emission)
        before, fixed = self.settings.decoding, {key.removeprefix("decoding.") for key in self.given}
        # A stream's penalty also steadies it, so only whole sessions can afford to be lenient.
        are_whole_sessions = not self.trials.isolated and self.settings.delay_s is None
        if not self.trials.isolated:
            log.info("Choosing the decoding weights.")
        if not self.trials.isolated or self.settings.delay_s is None:
            best = (lenient_weights if are_whole_sessions else best_weights)(folds, before, fixed)
            if are_whole_sessions and self.emission == "nn" and "boundary_reach_s" not in fixed:
                best = with_placed_boundaries(folds, best)
            self._take({f"decoding.{name}": value for name, value in best if value != getattr(before, name)})
        else:
            self.notes.append("No clip has a change of activity, so the weights of a stream were not tuned on one.")
        found = measured(folds, self.settings.decoding, usual_s)
        return found.model_copy(update={"chosen": self.chosen, "notes": (*self.notes, *found.notes)})

    def _note_failure(self, candidate: Candidate, error: InputError) -> None:
        """A candidate that fails on this corpus is left, and the search goes on."""
        self.notes.append(f"Left, since it failed ({error.problems[0].cause}): {candidate.words}.")

    def _take(self, changes: Mapping[str, Any]) -> None:
        self.chosen |= changes
        self.settings = changed(self.settings, changes)

    def _promising(self) -> Iterator[Candidate]:
        """The candidates that do best on the first fold, at most one of each kind."""

        def on_first_fold(changes: Mapping[str, Any]) -> float:
            tried = self.trials.held_out(changed(self.settings, changes), self.judge, self.trials.folds[0])
            return objective(tried.tallies(self.settings.decoding))

        def gain(candidate: Candidate) -> float | InputError:
            try:
                return on_first_fold(candidate.changes) - before
            except InputError as error:
                return error

        offered = list(candidates(self.whole, self.trials.dictionary, self.settings, self.judge, self.given))
        before, gains = on_first_fold({}) if offered else 0.0, []
        results = side_by_side(gain, offered, self.settings.network if self.judge == "nn" else None)
        for candidate, result in zip(offered, list(track(results, "Trying settings", len(offered))), strict=True):
            if isinstance(result, InputError):
                self._note_failure(candidate, result)
            else:
                gains.append((result, candidate))
        best: dict[str, Candidate] = {}
        for points, candidate in sorted(gains, key=lambda pair: -pair[0]):
            if points > (_WORTH_ADVISING if candidate.advice else 0) and len(best) < _MOST_CONFIRMED:
                best.setdefault(candidate.kind, candidate)
        if dropped := [candidate.words for _, candidate in gains if candidate not in best.values()]:
            self.notes.append(f"Tried on a third of the subjects, and left: {'; '.join(dropped)}.")
        yield from best.values()

    def _weigh(self, candidate: Candidate) -> None:
        """Try a candidate on all subjects, and take it if it clearly gains and gives no activity up."""
        new, old = (
            tallies(self.trials.all_held_out(settings, self.judge), settings.decoding)
            for settings in (changed(self.settings, candidate.changes), self.settings)
        )
        points = f"{100 * (objective(new) - objective(old)):+.1f} points" + " with mixtures" * (
            self.judge != self.emission
        )
        if not is_clear_gain(new, old, _CLEAR_GAIN):
            self.notes.append(f"Left, for no clear gain ({points}): {candidate.words}.")
        elif candidate.advice:
            self.notes.append(f"Left to you ({points}): {candidate.words}. {candidate.advice}")
        else:
            self.notes.append(f"Taken ({points}): {candidate.words}.")
            self._take(candidate.changes)
