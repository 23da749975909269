"""Adapting a model to a wearer."""

import logging
from collections.abc import Sequence

from motionunits.adaptation.auto.choice import adapt_if_it_helps
from motionunits.adaptation.auto.verdicts import Verdicts
from motionunits.adaptation.registry import AUTO, METHODS, find_method
from motionunits.adaptation.source import Source, without_targets
from motionunits.adaptation.step import adapt_step
from motionunits.corpus.corpus import Corpus, Segment
from motionunits.emissions.neural import Neural
from motionunits.errors import InputError, listing, raise_any
from motionunits.features.extraction import Extracted
from motionunits.model.model import Model
from motionunits.training.ladder import train_network

log = logging.getLogger(__name__)


def adapt(
    model: Model,
    target: Corpus,
    source: Corpus | None,
    method: str,
    answers: Sequence[Segment] | None,
    verdicts: Verdicts,
) -> Model:
    """Only ``finetune`` and ``enrol`` ever read the target's own labels."""
    chosen = find_method(method)
    labels = _labels(method, target, answers)
    target = target.unlabelled()
    if source is None and (chosen.needs_source or model.network is None):
        free = [name for name, other in METHODS.items() if not other.needs_source and model.network]
        remedy = "Give the training corpus with --source" + (f", or use one of: {listing(free)}." if free else ".")
        raise InputError("source", f"adapting this model with '{method}' needs labelled recordings of others", remedy)
    if source is None and not chosen.supervised and method != AUTO:
        log.warning("Without --source, nothing protects the activities that this wearer did not do.")

    others = None if source is None else read_source(model, without_targets(source, target))
    if model.network is None and others:
        model = train_network(model, others.aligned, others.extracted)
        others = read_source(model, others.corpus, quiet=True)
    result, _ = adapt_to(model, read_wearer(model, target), others, method, labels, verdicts)
    for doubt in result.adaptation["warnings"] if method != "enrol" else ():  # enrolment logs its own
        log.warning("The adapted model may be worse than its input: %s. Compare them on a labelled recording.", doubt)
    return result


def read_source(model: Model, corpus: Corpus, quiet: bool = False) -> Source:
    return Source(model, corpus, lambda corpus: model.front_end.extract(model.corrected(corpus, quiet=quiet)))


def read_wearer(model: Model, target: Corpus, quiet: bool = False) -> Extracted:
    wearer = model.front_end.extract(model.corrected(target.unlabelled(), one_wearer=True, quiet=quiet))
    raise_any(wearer.problems)
    return wearer


def adapt_to(
    model: Model,
    wearer: Extracted,
    source: Source | None,
    method: str,
    labels: Sequence[Segment] = (),
    verdicts: Verdicts | None = None,
    teacher: Model | None = None,
) -> tuple[Model, list[tuple[int, Neural]]]:
    """``adapt`` on what has been read, with the networks along the way. A ``teacher`` spares making it again."""
    if not METHODS[method].supervised:
        wearer = wearer.without_gaps()
    if method == AUTO:
        return adapt_if_it_helps(model, wearer, source, verdicts or Verdicts()), []
    return adapt_step(model, wearer, source.aligned if source else None, method, teacher, labels)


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
