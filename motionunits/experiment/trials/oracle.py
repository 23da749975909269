"""Active adaptation in an experiment: the reference labels stand in for the person who answers."""

from dataclasses import replace

from motionunits.adaptation.adapt import adapt_to
from motionunits.adaptation.questions import ask
from motionunits.corpus.corpus import Corpus, Segment
from motionunits.emissions.neural import Neural
from motionunits.features.extraction import Extracted
from motionunits.model.model import Model


def ask_and_adapt(model: Model, wearer: Extracted, reference: Corpus) -> tuple[Model, list[tuple[int, Neural]]]:
    """The model after all rounds, and the network after each."""
    answers: list[Segment] = []
    history, settings = [], model.settings.adaptation
    for number in range(settings.active.rounds):
        for question in ask(model, wearer, answers):
            answers += _answer(question, reference)
        model = adapt_to(model, wearer, None, "active", answers)[0]
        assert model.network
        history.append(((number + 1) * settings.steps, model.network))
    return model, history


def _answer(question: Segment, reference: Corpus) -> list[Segment]:
    """The label at the middle of the stretch, if there is one."""
    middle, segments = ((question.start_s or 0) + (question.end_s or 0)) / 2, reference.segments_of(question.recording)
    return [
        replace(question, label=segment.label)
        for segment in segments
        if (len(segments) == 1 if segment.start_s is None else segment.start_s <= middle < (segment.end_s or 0))
    ]
