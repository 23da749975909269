"""Enrolling a wearer: find the steps of their script, fine-tune on them, and say what was found."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from motionunits.adaptation.enrolment.script import Found, ScriptAligner
from motionunits.adaptation.enrolment.targets import UNSURE
from motionunits.decoding.examples import Example, filler_examples, labelled_examples
from motionunits.emissions.aligned import AlignedFrames
from motionunits.errors import InputError, Problem, raise_any
from motionunits.features.extraction import Extracted
from motionunits.features.frames import Frames
from motionunits.model.model import Model
from motionunits.training.finish import finish

log = logging.getLogger(__name__)

_UNSURE_S = 0.3  # on each side of a boundary that was found
_MOST_UNSURE = 1 / 3  # of a step, at each end


def enrol(model: Model, wearer: Extracted) -> Model:
    """``model`` adapted to ``wearer``, whose labels are timed, of whole recordings, or only an order."""
    from motionunits.adaptation.enrolment.fine_tuning import fine_tune  # imports torch

    network = model.network
    if network is None:
        raise InputError("model", "it has no network to adapt", "Train it with --emission nn, or give --source.")
    examples, wrong, short = labelled_examples(wearer, model.compiler)
    raise_any([*wearer.problems, *wrong, *_untrained(model, examples)])
    if not examples:
        raise_any(short)
        remedy = "List the activities in segments.csv, in the order in which they were done. Times are not needed."
        raise InputError("target", "enrolment needs to know what the wearer did, and there are no labels", remedy)
    model = replace(model, front_end=model.front_end.pinned(wearer))
    frames = model.front_end.frames(wearer)
    aligner = ScriptAligner(model, network)
    pauses = filler_examples(wearer, model.compiler)
    found = [part for example in (*examples, *pauses) for part in aligner.align(example, frames[example.sequence])]
    record = _record(model, wearer, examples, found)
    if not record["steps"]:
        remedy = "Check that the labels belong to these recordings, or give them times."
        raise InputError(examples[0].place, "no step of the script seems to have been done", remedy)
    record["warnings"] += [f"{problem.place} was left out: {problem.cause}" for problem in short]
    for warning in record["warnings"]:
        log.warning("%s.", warning)
    aligned = _aligned(frames, found, reach=round(_UNSURE_S / model.front_end.hop_s))
    enrolled = model.taught_apart(lambda alone: replace(alone, network=fine_tune(alone, aligned, wearer)))
    return finish(replace(enrolled, adaptation=record), change="enrolled")


def _untrained(model: Model, examples: Sequence[Example]) -> Iterator[Problem]:
    for example in examples:
        steps = (step for step in example.transcript if not step.optional)
        for segment, step in zip(example.segments, steps, strict=True):
            if set(step.forms).isdisjoint(model.decodable):
                cause = f"the model was not trained on '{segment.label}', and enrolment adds no activity"
                yield Problem(example.place, cause, "Train the model on it first, or enrol without it.")


def _sure_states(part: Found, reach: int) -> np.ndarray:
    """The states of ``part``, except within ``reach`` frames of a boundary that the labels did not give."""
    states = part.states.copy()
    reach = min(reach, int(_MOST_UNSURE * len(states)))
    if part.start > 0:
        states[:reach] = UNSURE
    if part.start + len(states) < len(part.example):
        states[len(states) - reach :] = UNSURE
    return states


def _aligned(frames: Frames, found: Sequence[Found], reach: int) -> AlignedFrames:
    rows = [
        frames.bounds[part.example.sequence] + part.example.start + part.start + np.arange(len(part.states))
        for part in found
    ]
    return AlignedFrames(
        frames=frames,
        rows=np.concatenate(rows),
        states=np.concatenate([_sure_states(part, reach) for part in found]),
        activities=np.concatenate([part.forms for part in found]),
        subjects=np.zeros(len(frames), int),
    )


def _record(model: Model, wearer: Extracted, examples: Sequence[Example], found: Sequence[Found]) -> dict[str, Any]:
    """What enrolment did, as plain data. Steps are numbered from 1 within their recording."""
    hop_s = model.front_end.hop_s
    done = {(part.example, part.number): part for part in found}
    counts = dict.fromkeys(wearer.corpus.recordings, 0)
    steps, not_done, warnings = [], [], []
    for example in examples:
        for number, segment in enumerate(example.segments):
            counts[example.recording] += 1
            activity = model.dictionary.activity_of(segment.label)
            step = {"recording": example.recording, "step": counts[example.recording], "activity": activity}
            if part := done.get((example, number)):
                start_s = example.start_s + part.start * hop_s
                steps.append(step | {"start_s": round(start_s, 2), "seconds": round(len(part.states) * hop_s, 2)})
            else:
                not_done.append(step)
                place = f"Step {step['step']} of {example.recording}, '{activity}',"
                warnings.append(f"{place} does not seem to have been done, and was left out")
    enrolled = {step["activity"] for step in steps}
    return {
        "method": "enrol",
        "subjects": list(wearer.corpus.subjects),
        "steps": steps,
        "activities_not_enrolled": [name for name in model.dictionary.activities if name not in enrolled],
        "steps_not_done": not_done,
        "warnings": warnings,
    }
