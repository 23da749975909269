"""Trying the candidates, judging them, and acting on the verdict."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean, stdev
from typing import Any

from motionunits.adaptation.auto.stand_ins import StandIn, stand_ins
from motionunits.adaptation.auto.verdicts import Candidate, Verdict, Verdicts, key_of
from motionunits.adaptation.registry import AUTO
from motionunits.adaptation.source import Source
from motionunits.adaptation.step import adapted
from motionunits.corpus.corpus import Corpus
from motionunits.features.extraction import Extracted
from motionunits.model.model import Model
from motionunits.progress import track
from motionunits.training.held_out import FOLDS, side_by_side

log = logging.getLogger(__name__)

CANDIDATES: dict[Candidate, int] = {"bn": 12, "self-training": 8, "tsl": 4}  # the most trials, by what one costs
TRIALS_UNDER_PROTOCOL = 3
MOST_LOSS = 2.5  # points, in any one trial
MOST_LOSS_UNDER_PROTOCOL = 5.0  # the gains there are larger, and so is their scatter
LEAST_GAIN = 0.5
_CLEAR_ERRORS = 1.3  # standard errors
_CLEAR_LEAD = 1.0  # points that another method needs over tsl, when the wearer followed the protocol

Gains = Mapping[Candidate, Sequence[float]]


def adapt_if_it_helps(model: Model, wearer: Extracted, source: Source | None, verdicts: Verdicts) -> Model:
    """``model`` adapted by the method that helped source subjects most and harmed none, or else left as it is."""
    if source is None:
        reason = "without --source no method can be tried, and each does harm on some studies"
        verdict = Verdict(method=None, reason=f"{reason}. Give the training corpus, or use --method enrol")
    else:
        verdict = _verdict(model, wearer, source, verdicts)
    record: dict[str, Any] = {"method": AUTO, "applied": verdict.method, "reason": verdict.reason}
    record["trials"] = _summary(verdict.gains)
    if verdict.method and source:
        result = adapted(model, wearer, source.aligned, verdict.method)
        doubts = result.adaptation["warnings"]
        if not doubts or model.settings.adaptation.same_protocol:  # a known script can justify a large change
            return replace(result, adaptation=record | result.adaptation | {"method": AUTO})
        reason = f"{verdict.reason}, but for this wearer {' and '.join(doubts)}"
        record |= {"applied": None, "reason": f"{reason}. To apply it all the same, give --method {verdict.method}"}
    record |= {"subjects": list(wearer.corpus.subjects), "warnings": []}
    return replace(model, front_end=model.front_end.pinned(wearer), adaptation=record)


def _verdict(model: Model, wearer: Extracted, source: Source, verdicts: Verdicts) -> Verdict:
    tried_on = _trial_corpus(model, source.corpus)
    if len(tried_on.subjects) < FOLDS:
        reason = f"trying a method takes {FOLDS} labelled subjects, and the source has {len(tried_on.subjects)}"
        return Verdict(method=None, reason=f"{reason}. Name a method with --method, or use --method enrol")
    key, seconds = key_of(model, tried_on), sum(wearer.durations[name] for name in wearer.corpus.recordings)
    if verdict := verdicts.find(key, seconds):
        return verdict
    gains = _trials(model, source.extracted.of(source.extracted.corpus.select(tried_on.subjects)), seconds)
    verdict = judge(gains, model.settings.adaptation.same_protocol).model_copy(update={"seconds": round(seconds, 3)})
    verdicts.keep(key, verdict)
    return verdict


def _trial_corpus(model: Model, source: Corpus) -> Corpus:
    """The model's own training subjects if the source has enough of them, since they are the same for every wearer."""
    labelled = source.select(recordings={segment.recording for segment in source.segments})
    own = [subject for subject in labelled.subjects if subject in model.subjects]
    return labelled.select(own) if len(own) >= FOLDS else labelled


def _trials(model: Model, source: Extracted, seconds: float) -> Gains:
    """A candidate is given up as soon as it harms."""
    gains: dict[Candidate, list[float]] = {name: [] for name in CANDIDATES}
    same_protocol = model.settings.adaptation.same_protocol
    most_loss = _most_loss(same_protocol)
    most_trials = TRIALS_UNDER_PROTOCOL if same_protocol else max(CANDIDATES.values())
    log.info("Trying %s on subjects of the source.", ", ".join(CANDIDATES))
    wearers = list(stand_ins(model, source, seconds, most_trials))
    trials = [(own, name) for turn, own in enumerate(wearers) for name, most in CANDIDATES.items() if turn < most]

    def has_harmed(name: Candidate) -> bool:
        return min(gains[name], default=0) < -most_loss

    def gain(trial: tuple[StandIn, Candidate]) -> float:
        stand_in, name = trial
        if has_harmed(name):
            return 0
        return stand_in.gain(adapted(stand_in.others.model, stand_in.unlabelled, stand_in.others.aligned, name))

    results = track(side_by_side(gain, trials, model.settings.network), "Trying methods", len(trials))
    for (_, name), points in zip(trials, results, strict=True):
        if not has_harmed(name):  # a trial that was under way by then does not count
            gains[name].append(points)
    return gains


def judge(gains: Gains, same_protocol: bool) -> Verdict:
    """The best of the candidates that harmed nobody and clearly helped. They are ranked on the trials that all had."""

    def qualifies(own: Sequence[float]) -> bool:
        if min(own) < -_most_loss(same_protocol) or len(own) < 2:
            return False
        needed = 0 if same_protocol else max(LEAST_GAIN, _CLEAR_ERRORS * stdev(own) / math.sqrt(len(own)))
        return fmean(own) > needed

    kept = {name: tuple(own) for name, own in gains.items()}
    qualified = [name for name, own in gains.items() if qualifies(own)]
    if not qualified:
        reason = "no method clearly helped the held-out subjects of the source without harming one of them"
        return Verdict(method=None, reason=reason, gains=kept)
    shared = min(len(gains[name]) for name in qualified)
    best = max(
        qualified, key=lambda name: fmean(gains[name][:shared]) + _CLEAR_LEAD * (same_protocol and name == "tsl")
    )
    reason = f"{best} gained {fmean(gains[best]):.1f} points on held-out subjects of the source"
    return Verdict(method=best, reason=reason, gains=kept)


def _most_loss(same_protocol: bool) -> float:
    return MOST_LOSS_UNDER_PROTOCOL if same_protocol else MOST_LOSS


def _summary(gains: Gains) -> dict[str, str]:
    return {name: f"mean {fmean(own):+.1f}, worst {min(own):+.1f} in {len(own)} trials" for name, own in gains.items()}
