"""Adapting a model to a wearer."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from motionunits.adaptation.auto import adapt_with_care
from motionunits.adaptation.changes import heard, relabelled
from motionunits.adaptation.registry import AUTO, METHODS, find_method
from motionunits.adaptation.source import Source, without_targets
from motionunits.adaptation.step import adapt_step
from motionunits.corpus.corpus import Corpus, Segment
from motionunits.decoding import status
from motionunits.emissions.neural import Neural
from motionunits.errors import InputError, listing, raise_any
from motionunits.features.extraction import Extracted
from motionunits.model.model import Model
from motionunits.model.settings import changed
from motionunits.orientation.remembered import usual_corrections
from motionunits.training.ladder import train_network

log = logging.getLogger(__name__)

_LONGEST_CLIP = 1.5  # times the usual length of the longest activity; twice that could be two of them


def adapt(
    model: Model,
    target: Corpus,
    source: Corpus | None,
    method: str,
    answers: Sequence[Segment] | None,
) -> Model:
    """Only ``finetune`` and ``enrol`` ever read the target's own labels."""
    chosen = find_method(method)
    labels = _labels(method, target, answers)
    target = target.unlabelled()
    if source is None and ((chosen.needs_source and not model.replay) or model.network is None):
        free = [name for name, other in METHODS.items() if not other.needs_source and model.network]
        remedy = "Give the training corpus with --source" + (f", or use one of: {listing(free)}." if free else ".")
        raise InputError("source", f"adapting this model with '{method}' needs labelled recordings of others", remedy)
    if source is None and not model.replay and not chosen.supervised:
        log.warning("The model keeps no replay, so without --source nothing protects what this wearer did not do.")

    others = None if source is None else read_source(model, without_targets(source, target))
    if model.network is None and others:
        model = train_network(model, others.aligned, others.extracted)
        others = read_source(model, others.corpus, quiet=True)
    result, _ = adapt_to(model, read_wearer(model, target), others, method, labels)
    for doubt in result.adaptation["warnings"] if method != "enrol" else ():  # enrolment logs its own
        log.warning("The adapted model may be worse than its input: %s. Compare them on a labelled recording.", doubt)
    return result


def read_source(model: Model, corpus: Corpus, quiet: bool = False) -> Source:
    for_others = replace(model, worn=())
    return Source(model, corpus, lambda corpus: model.front_end.extract(for_others.corrected(corpus, quiet=quiet)))


def read_wearer(model: Model, target: Corpus, quiet: bool = False) -> Extracted:
    wearer = model.front_end.extract(model.corrected(target.unlabelled(), one_wearer=True, quiet=quiet))
    raise_any(wearer.problems)
    for remark in () if quiet else status.remarks(wearer):
        log.warning("%s", remark)
    return wearer


def adapt_to(
    model: Model,
    wearer: Extracted,
    source: Source | None,
    method: str,
    labels: Sequence[Segment] = (),
    teacher: Model | None = None,
) -> tuple[Model, list[tuple[int, Neural]]]:
    """``adapt`` on what has been read, with the networks along the way. A ``teacher`` spares making it again."""
    aligned, history = source.aligned if source else None, list[tuple[int, Neural]]()
    if METHODS[method].supervised:
        result, history = adapt_step(model, wearer, aligned, method, teacher, labels)
    else:
        wearer = status.without_faults(wearer)
        start = prepared(model, wearer)
        before = heard(start, wearer)
        if method == AUTO:
            result = adapt_with_care(start, wearer, aligned, before)
        else:
            result, history = adapt_step(start, wearer.without_gaps(), aligned, method, teacher)
        changes = {"relabelled": relabelled(start, before, heard(result, wearer))}
        result = replace(result, settings=model.settings, adaptation=result.adaptation | changes)
    return replace(result, worn=usual_corrections(wearer.corpus, wearer.durations)), history


def prepared(model: Model, wearer: Extracted) -> Model:
    """``model`` with the wearer's statistics. One of clips takes recordings that are as short for one activity each."""
    usual_s, start = model.validation.usual_s, replace(model, front_end=model.front_end.pinned(wearer.without_gaps()))
    length_s = median(wearer.durations[name] for name in wearer.corpus.recordings)
    are_clips = not model.successions.any() and length_s <= _LONGEST_CLIP * max(usual_s.values(), default=0)
    return replace(start, settings=changed(model.settings, {"adaptation.isolated": True})) if are_clips else start


def _labels(method: str, target: Corpus, answers: Sequence[Segment] | None) -> Sequence[Segment]:
    if not METHODS[method].supervised:
        if answers is not None:
            raise InputError("answers", f"'{method}' uses no labels", "Add --method active, or leave the answers out.")
        return ()
    labels = answers if answers is not None or method == "active" else target.segments
    if not labels and method != "enrol":
        remedy = "Write questions with 'motionunits ask', fill in their activity column, and give them with --answers."
        raise InputError("answers", f"'{method}' needs some labels of the wearer, and there are none", remedy)
    return labels or ()
