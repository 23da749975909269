"""What an alignment says about its dictionary and its labels: durations, starved units and suspect segments."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from motionunits.alignments.alignment import Alignment
from motionunits.alignments.columns import Columns
from motionunits.alignments.plausibility import implausible_cycles
from motionunits.corpus.records import Segment
from motionunits.decoding.decoder import Decoder
from motionunits.decoding.examples import Example, labelled_examples
from motionunits.features.extraction import Extracted
from motionunits.features.rows import Rows, shifted
from motionunits.files.output import check_replaceable, write_text
from motionunits.graphs.compiler import Step
from motionunits.graphs.fragments import least_frames
from motionunits.hmm.search import NoPathError, Search
from motionunits.model.model import Model

FORMAT, VERSION = "motionunits-diagnostics", 1
_SIGNATURE = f'"format": "{FORMAT}"'.encode()

_FEWEST_FRAMES = 20  # in training, for each state of a unit
_NEARLY_ALWAYS, _FEWEST_USES = 0.8, 5
_BACK_POINTERS = 1_000_000  # that are held at once


class Review(NamedTuple):
    """The forms that some recordings are labelled with, and their suspect segments."""

    forms: set[int]
    suspects: list[dict[str, Any]]


def review(model: Model, extracted: Extracted, alignment: Alignment) -> Review:
    """``alignment`` is what ``decoder.align`` made from ``model`` and ``extracted``."""
    examples = labelled_examples(extracted, model.compiler)[0]
    forms = {form for example in examples for step in example.transcript for form in step.forms}
    return Review(forms, list(_suspects(model, extracted, examples, alignment)))


def diagnose(model: Model, alignment: Alignment, reviews: Sequence[Review]) -> dict[str, Any]:
    """Plain data about an alignment, given the reviews of its parts."""
    columns = Columns.of(alignment)
    durations = _durations(columns, "unit")
    units = {unit: _unit(model, unit, durations[unit]) for unit in model.inventory.labels}
    expected = {slot.unit for part in reviews for form in part.forms for slot in model.dictionary.forms[form].slots}
    return {
        "format": FORMAT,
        "version": VERSION,
        "segments": len(alignment.tier("activity")),
        "phases": {phase: _summary(found) for phase, found in _durations(columns, "phase").items()},
        "units": units,
        "starved": {
            unit: reasons
            for unit, facts in units.items()
            if (reasons := list(_starvation(model, unit, facts, unit in expected)))
        },
        "implausible": implausible_cycles(alignment, model.dictionary),
        "suspects": sorted((s for part in reviews for s in part.suspects), key=lambda suspect: -suspect["margin"]),
    }


def destination_beside(alignment: Path) -> Path:
    """Where the diagnostics of an alignment file go. A file of the user's in that place is refused."""
    path = alignment.with_suffix(".diagnostics.json")
    check_replaceable(path, _SIGNATURE)
    return path


def save_diagnostics(diagnostics: Mapping[str, Any], path: Path) -> None:
    write_text(path, json.dumps(diagnostics, ensure_ascii=False, indent=1) + "\n", _SIGNATURE)


def _durations(columns: Columns, tier: str) -> dict[str, list[float]]:
    rows, found = columns[columns.tier == tier], defaultdict(list)
    for label, duration_s in zip(rows.label.tolist(), rows.duration_s.tolist(), strict=True):
        found[label].append(duration_s)
    return found


def _summary(durations: Sequence[float]) -> dict[str, Any]:
    points = np.percentile(durations, [50, 5, 95]).round(4).tolist() if durations else [None] * 3
    return {"count": len(durations), **dict(zip(("median_s", "p5_s", "p95_s"), points, strict=True))}


def _unit(model: Model, unit: str, durations: Sequence[float]) -> dict[str, Any]:
    hop_s, states = model.front_end.hop_s, model.inventory.states(unit)
    shortest_s = hop_s * max(len(states), least_frames(model.dictionary.min_duration_s(unit), hop_s))
    at_minimum = sum(duration < shortest_s + hop_s / 2 for duration in durations)
    return _summary(durations) | {
        "minimum_s": round(shortest_s, 6),
        "at_minimum": round(at_minimum / len(durations), 4) if durations else None,
        "training_frames": round(float(model.occupancy[states].sum())),
    }


def _starvation(model: Model, unit: str, facts: Mapping[str, Any], expected: bool) -> Iterator[str]:
    if model.occupancy[model.inventory.states(unit)].min() < _FEWEST_FRAMES:
        yield "few training frames"
    if expected and not facts["count"]:
        yield "never used"
    if facts["count"] >= _FEWEST_USES and facts["at_minimum"] >= _NEARLY_ALWAYS:
        yield "nearly always at its minimum length"


def _suspects(
    model: Model, extracted: Extracted, examples: Sequence[Example], alignment: Alignment
) -> Iterator[dict[str, Any]]:
    """The segments that another activity explains better. Labels without times are judged where they were aligned."""
    activity_of, hop_s, decoder = model.inventory.activity_of_form, model.front_end.hop_s, Decoder(model)
    by_recording: dict[str, list[tuple[Example, Segment, Step]]] = defaultdict(list)
    for example in examples:
        steps = [step for step in example.transcript if not step.optional]
        by_recording[example.recording] += [(example, *pair) for pair in zip(example.segments, steps, strict=True)]
    for name, frames in zip(extracted.corpus.recordings, model.front_end.each_in_stretches(extracted), strict=True):
        for (example, segment, step), found in zip(by_recording[name], alignment.tier("activity", name), strict=True):
            start = example.start if found.start_s == example.start_s else round(found.start_s / hop_s)
            stop = example.stop if found.end_s == example.end_s else round(found.end_s / hop_s)
            scores = decoder.scaled(decoder.scorer(shifted(frames, start), stop - start))
            labelled, _ = _best(decoder, step.forms, scores, stop - start)
            other, form = _best(decoder, model.decodable, scores, stop - start)  # one graph serves every label
            if form not in step.forms and activity_of[form] == (activity := activity_of[step.forms[0]]):
                rivals = tuple(rival for rival in model.decodable if activity_of[rival] != activity)
                other, form = _best(decoder, rivals, scores, stop - start) if rivals else (-np.inf, form)
            if form not in step.forms and other > labelled > -np.inf:
                yield {
                    "place": segment.place,
                    "recording": name,
                    "start_s": found.start_s,
                    "end_s": found.end_s,
                    "label": segment.label,
                    "better": model.dictionary.forms[form].activity,
                    "margin": round((other - labelled) / (stop - start) / model.settings.decoding.acoustic_scale, 4),
                }


def _best(decoder: Decoder, forms: tuple[int, ...], scores: Rows, frames: int) -> tuple[float, int]:
    """The score of the best path through one of ``forms``, without the cost of choosing it, and that form."""
    reader = decoder.reader((Step(forms),))
    try:
        graph, nodes = reader.shortlist(scores, frames) or (reader.compiled.graph, None)
        search, block = Search(graph), max(1, _BACK_POINTERS // graph.nodes)
        for start in range(0, frames, block):
            if start:
                search.forget_all_but(1)
            search.advance(scores(start, min(start + block, frames)))
        last = search.finish().states[-1]
    except NoPathError:
        return -np.inf, forms[0]
    return search.score + float(np.log(len(forms))), int(reader.compiled.form[last if nodes is None else nodes[last]])
