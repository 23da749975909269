"""Choosing the weights of decoding."""

import logging
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from motionunits.corpus.corpus import Corpus
from motionunits.decoding.examples import check_labelled
from motionunits.dictionary.dictionary import Dictionary
from motionunits.errors import listing, raise_any
from motionunits.evaluation.objective import is_clear_gain, missed, objective, weakest_f1
from motionunits.graphs.settings import DecodingSettings
from motionunits.model.model import Model
from motionunits.progress import track
from motionunits.training.calibration import calibrations
from motionunits.training.finish import finish
from motionunits.training.held_out import HeldOut, tallies

log = logging.getLogger(__name__)

# A low acoustic scale would smooth too, but it lets the transitions favour activities of one state over cycles.
GRID = {
    "companion_share": (0.0, 0.15, 0.3, 0.5),
    "insertion_penalty": (0.0, 2.0, 5.0, 10.0, 20.0, 40.0, 80.0, 160.0, 320.0),
    "prior_scale": (0.0, 0.15, 0.3, 0.6, 1.0),
    "bigram_scale": (0.0, 1.0, 4.0, 10.0, 20.0),
    "filler_bias": (-2.0, -1.0, -0.5, 0.0, 0.5, 1.0),
    "acoustic_scale": (0.1, 0.25, 0.5, 1.0),
    "filler_penalty": (0.0, 10.0, 40.0),
    "pause_scale": (0.0, 10.0, 30.0),
}
# A stream's penalty acts through its hysteresis, where small steps matter.
LIVE_GRID = GRID | {
    "insertion_penalty": (0.0, 2.0, 5.0, 7.0, 10.0, 14.0, 20.0, 40.0),
    "bigram_scale": (0.0, 1.0, 4.0, 10.0),
    "acoustic_scale": (0.25, 0.5, 1.0, 2.0),
    "filler_penalty": (0.0, 2.0, 5.0, 10.0, 20.0),
    "pause_scale": (0.0,),  # a stream would pay for it with time
    "hysteresis": (0.0, 0.4, 0.7),
    "forgetting_per_s": (0.0, 2.0, 5.0, 10.0, 30.0),
}
# A causal temporal network has weighed the past already. A search that adds it up again is late for every change, so
# it forgets in 0.2 s, and the hysteresis keeps it steady. If it forgets faster, weak but lasting evidence never adds up
# to the hysteresis. The values are from the training subjects of terrain, HAPT and tug.
_LIVE = {"decoding.hysteresis": 0.7}
_LIVE_TEMPORAL = {"decoding.forgetting_per_s": 5.0, "decoding.acoustic_scale": 1.0, "decoding.prior_scale": 0.6}
_MOST_LIVE_PENALTY = 10.0  # a higher one gained nothing there, and made changes later
LEAST_GAIN = 0.002
_BOUNDARY_REACH_S = 0.5  # about a step: the search is seldom biased by more, and over longer times it judges better
_WEAK_F1 = 0.5  # below it, an activity is wrong for more time than it is right
_LEAST_PART = 0.25  # of the penalty, that a weak activity leaves
_MOST_WORK = 6e10  # arcs times frames, over all trials: about half a minute
_BUILDING = 1000  # frames whose decoding takes as long as building the graph
_FEWEST_TRIALS = 2
# The penalty for each frame of a short bout of the shortest activity: a fifth or so of the evidence for it. Unlabelled
# time holds all sorts of movement, so with a filler a bout needs more, and the order and shares of training count more.
_NATS_PER_FRAME = 0.25
_NATS_WITH_FILLER = 0.55
_WITH_FILLER = {"decoding.bigram_scale": 4.0, "decoding.prior_scale": 0.3}
_RARE_PAUSE = 3.0  # nats: a pause where twenty bouts had none then costs as much as one more bout


def lengths_s(corpus: Corpus, durations: Mapping[str, float], dictionary: Dictionary, share: float) -> dict[str, float]:
    """The length that this ``share`` of each activity's bouts are below. Labels without times are equally long."""
    lengths = defaultdict(list)
    for segment in corpus.segments:
        part = durations[segment.recording] / len(corpus.segments_of(segment.recording))
        length = part if segment.start_s is None or segment.end_s is None else segment.end_s - segment.start_s
        lengths[dictionary.activity_of(segment.label)].append(length)
    return {activity: max(round(float(np.quantile(found, share)), 3), 0.001) for activity, found in lengths.items()}


def first_weights(short_s: Mapping[str, float], hop_s: float, filler: bool) -> dict[str, float]:
    """Settings from the labels alone: the longer the shortest activity, the more a new bout must show."""
    wanted = (_NATS_WITH_FILLER if filler else _NATS_PER_FRAME) * min(short_s.values()) / hop_s
    _, least, *_, most = GRID["insertion_penalty"]
    penalty = min(max(least, float(round(wanted))), most)
    with_filler = _WITH_FILLER | {"decoding.pause_scale": float(round(penalty / _RARE_PAUSE))}
    return {"decoding.insertion_penalty": penalty} | (with_filler if filler else {})


def first_live_weights(short_s: Mapping[str, float], hop_s: float, temporal: bool) -> dict[str, float]:
    """Likewise for a stream, which pays for every nat of a penalty with time."""
    penalty = min(first_weights(short_s, hop_s, filler=False)["decoding.insertion_penalty"], _MOST_LIVE_PENALTY)
    return {"decoding.insertion_penalty": penalty} | _LIVE | (_LIVE_TEMPORAL if temporal else {})


def tuned(model: Model, reference: Corpus) -> Model:
    """``model`` with the best weights of continuous decoding on a labelled corpus, whose subjects also calibrate it."""
    check_labelled(reference, model.dictionary)
    if known := [subject for subject in reference.subjects if subject in model.subjects]:
        log.warning("The model was trained on %s, so these weights will trust it too much.", listing(known))
    extracted = model.front_end.extract(reference.select(recordings={s.recording for s in reference.segments}))
    raise_any(extracted.problems)
    folds = [HeldOut(model, extracted, isolated=False)]
    weights = best_weights(folds, model.settings.decoding)
    if weights == model.settings.decoding and (known or model.validation.calibrations):
        return model
    found = {} if known else calibrations(folds, weights, model.validation.usual_s)
    model = replace(model, settings=model.settings.model_copy(update={"decoding": weights}))
    return finish(model, change="tuned", calibrations=found)


def best_weights(folds: Sequence[HeldOut], start: DecodingSettings, fixed: Collection[str] = ()) -> DecodingSettings:
    """Change one weight at a time, first over its whole range and then by one step. A large graph gets fewer trials."""
    grid = LIVE_GRID if folds[0].is_live else GRID
    names = [name for name in grid if name not in fixed and _acts(name, folds[0], start)]
    if not names:
        return start
    frames = sum(len(fold.extracted.raw[name]) for fold in folds for name in fold.corpus.recordings)
    work = len(folds[0].model.loop.graph.source) * (frames + _BUILDING * len(folds))
    trials = max(_FEWEST_TRIALS, int(_MOST_WORK / work))
    whole_ranges = names if trials >= sum(len(grid[name]) for name in names) else []
    best, of_best = start, tallies(folds, start)
    sweeps = [(name, False) for name in whole_ranges] + [(name, True) for name in names]
    for name, by_one_step in track(sweeps, "Choosing the decoding weights"):
        now = getattr(best, name)
        lower, higher = [v for v in reversed(grid[name]) if v < now], [v for v in grid[name] if v > now]
        values = [*lower[:1], *higher[:1]] if by_one_step else [*lower, *higher]
        for value in sorted(values, key=lambda value: abs(value - now))[:trials]:
            trials, tried = trials - 1, best.model_copy(update={name: value})
            found = tallies(folds, tried)
            finds_more = missed(found) < missed(of_best) and objective(found) > objective(of_best)
            if finds_more or is_clear_gain(found, of_best, LEAST_GAIN):
                best, of_best = tried, found
    return best


def _acts(weight: str, fold: HeldOut, start: DecodingSettings) -> bool:
    if weight == "companion_share":
        return fold.model.companion is not None
    has_filler = bool(fold.model.dictionary.filler and start.filler)
    return not fold.isolated and (has_filler or not weight.startswith(("filler", "pause")))


def lenient_weights(folds: Sequence[HeldOut], start: DecodingSettings, fixed: Collection[str] = ()) -> DecodingSettings:
    """``best_weights``, unless an activity is found poorly at the ``start``.

    Its evidence is then weak, and a new wearer's may be weaker still. Weights that rid a few subjects of false alarms
    would give it up, so none of those is searched. Such an activity usually has too few examples for the network, so
    the companion gets more say. Then the penalty is lowered. Neither is done if it is a clear loss.
    """
    if (f1 := weakest_f1(tallies(folds, start))) >= _WEAK_F1:
        return best_weights(folds, start, fixed)
    best = best_weights(folds, start, {*fixed, "companion_share", "insertion_penalty", "prior_scale", "acoustic_scale"})
    penalty = round(best.insertion_penalty * max(f1, _LEAST_PART), 1)
    for name, value in (("companion_share", GRID["companion_share"][-1]), ("insertion_penalty", penalty)):
        if name not in fixed and _acts(name, folds[0], start):
            best = _unless_worse(folds, best, {name: value})
    return best


def with_placed_boundaries(folds: Sequence[HeldOut], weights: DecodingSettings) -> DecodingSettings:
    """Boundaries are placed by the network, unless that is a clear loss. F1 is too blunt to show what it gains."""
    return _unless_worse(folds, weights, {"boundary_reach_s": _BOUNDARY_REACH_S})


def _unless_worse(
    folds: Sequence[HeldOut], weights: DecodingSettings, changes: Mapping[str, float]
) -> DecodingSettings:
    tried = weights.model_copy(update=changes)
    return weights if is_clear_gain(tallies(folds, weights), tallies(folds, tried), LEAST_GAIN) else tried
