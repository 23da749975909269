"""Adapting a model to a wearer."""

import logging
from collections.abc import Sequence

from motionunits.adaptation.auto.choice import adapt_if_it_helps
from motionunits.adaptation.auto.verdicts import Verdicts
from motionunits.adaptation.registry import AUTO, METHODS, find_method
from motionunits.adaptation.source import Source, without_targets
from motionunits.adaptation.step import adapted
from motionunits.corpus.corpus import Corpus, Segment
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

    def extract(corpus: Corpus, quiet: bool = False) -> Extracted:
        return model.front_end.extract(model.corrected(corpus, quiet=quiet))

    others = None if source is None else Source(model, without_targets(source, target), extract)
    if model.network is None and others:
        model = train_network(model, others.aligned, others.extracted)
        others = Source(model, others.corpus, lambda corpus: extract(corpus, quiet=True))
    wearer = model.front_end.extract(model.corrected(target, one_wearer=True))
    raise_any(wearer.problems)
    if not chosen.supervised:
        wearer = wearer.without_gaps()
    if method == AUTO:
        result = adapt_if_it_helps(model, wearer, others, verdicts)
    else:
        result = adapted(model, wearer, others.aligned if others else None, method, labels)
    for doubt in result.adaptation["warnings"] if method != "enrol" else ():  # enrolment logs its own
        log.warning("The adapted model may be worse than its input: %s. Compare them on a labelled recording.", doubt)
    return result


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
