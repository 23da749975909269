"""One adaptation method, applied to a model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from motionunits.adaptation.enrolment.enrol import enrol
from motionunits.adaptation.registry import METHODS
from motionunits.adaptation.report import report
from motionunits.adaptation.target import make_task, with_answers
from motionunits.corpus.corpus import Corpus, Segment
from motionunits.emissions.aligned import AlignedFrames
from motionunits.emissions.neural import Neural
from motionunits.emissions.settings import TCN
from motionunits.features.extraction import Extracted
from motionunits.model.model import Model
from motionunits.training.finish import finish

History = list[tuple[int, Neural]]


def adapt_step(
    model: Model,
    wearer: Extracted,
    source: AlignedFrames | None,
    method: str,
    teacher: Model | None = None,
    labels: Sequence[Segment] = (),
) -> tuple[Model, History]:
    """The model that one method makes, with its report, and the networks along the way."""
    if method == "enrol":
        return enrol(model, wearer.of(Corpus(wearer.corpus.recordings.values(), labels))), []
    model, history = replace(model, front_end=model.front_end.pinned(wearer)), History()
    result = adapted(model, wearer, source, method, teacher, labels, history)
    return replace(result, adaptation=result.adaptation | report(model, result, wearer)), history


def adapted(
    model: Model,
    wearer: Extracted,
    source: AlignedFrames | None,
    method: str,
    teacher: Model | None = None,
    labels: Sequence[Segment] = (),
    history: History | None = None,
) -> Model:
    """One method, after its ``teacher``, which is made unless it is given. ``model`` has the wearer's statistics."""
    chosen = METHODS[method]
    if model.companion and (chosen.supervised or chosen.is_plugged_in):
        return model.taught_apart(lambda alone: adapted(alone, wearer, source, method, labels=labels))
    if teacher is None and chosen.teacher:
        teacher = adapted(model, wearer, source, chosen.teacher)
    start = replace(model, companion=teacher.companion if teacher else _renormalised_companion(model, wearer, source))
    task = replace(make_task(start, wearer, source), teacher=teacher.network if teacher else None)
    if chosen.is_plugged_in and not chosen.needs_source:
        task = replace(task, source=source)  # it expects none, and the replay would top up its batches
    record: dict[str, Any] = {"method": method, "subjects": list(wearer.corpus.subjects)}
    if chosen.supervised:
        task = with_answers(task, model, wearer, labels)
        share = sum(answer.stop - answer.start for answer in task.answers) / len(task.target.values)
        record |= {"rounds": task.round + 1, "labelled_share": round(share, 5)}
    network = chosen(task if history is None else replace(task, history=history))
    companion = start.companion if network.design == TCN else None
    return finish(replace(start, network=network, companion=companion, adaptation=record), change="adapted")


def _renormalised_companion(model: Model, wearer: Extracted, source: AlignedFrames | None) -> Neural | None:
    """Without labels, our methods adapt the first network, and the companion takes the wearer's batch statistics."""
    if model.companion is None:
        return None
    return METHODS["bn"](make_task(model.companion_alone, wearer, source))
