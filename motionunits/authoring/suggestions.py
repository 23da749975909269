"""Edits to a trained model's dictionary, ranked by likelihood."""

import logging
from dataclasses import dataclass, replace
from itertools import islice

from motionunits.authoring.merges import Merge, merges
from motionunits.authoring.splits import Hint, Split, hints, splits
from motionunits.corpus.corpus import Corpus
from motionunits.decoding.examples import label_problems
from motionunits.dictionary.dictionary import Dictionary
from motionunits.dictionary.writing import to_yaml
from motionunits.errors import InputError, raise_any
from motionunits.model.model import Model
from motionunits.training.ladder import align_frames

log = logging.getLogger(__name__)

LISTED = 5


@dataclass(frozen=True)
class Suggestions:
    """Ranked edits, each split with its words, and the dictionary after those that ``edits`` describes."""

    merges: list[Merge]
    splits: list[tuple[Split, str]]
    hints: list[Hint]
    edits: list[str]
    dictionary: Dictionary

    def to_yaml(self, name: str) -> str:
        made = f"The dictionary '{self.dictionary.name}' of a trained model, with all that it inherits."
        return to_yaml(self.dictionary.to_dict() | {"name": name}, [made, *self.edits])


def suggest_edits(
    model: Model, corpus: Corpus | None = None, merge: int | None = 0, split: int | None = 0
) -> Suggestions:
    """Rank edits, and make the best ``split`` splits and then the best ``merge`` merges of other units.

    A count of ``None`` makes the best edit of its kind, if that is advised.
    """
    if split and corpus is None:
        cause = "a model alone does not say which activities differ in a unit, or when"
        raise InputError("--split", cause, "Give labelled recordings with --corpus.")
    if model.settings.topology != "units":
        log.warning("These are the units of the topology '%s', not the ones as written.", model.settings.topology)
    ranked = [] if corpus is None else _measured(model, corpus)
    split = sum(best.advised for best in ranked[:1]) if split is None else split
    stages, listed = [model.dictionary], []
    for each in ranked[: max(LISTED, split)]:
        edited, words = each.apply(stages[-1])
        stages.append(edited)
        listed.append((each, words))
    dictionary = stages[: split + 1][-1]
    candidates = merges(model, dictionary, {each.unit for each in ranked[:split]})
    cheapest = list(islice(candidates, max(LISTED, merge or 0)))
    merge = sum(best.advised for best in cheapest[:1]) if merge is None else merge
    for kind, wanted, possible in (("splits", split, len(listed)), ("merges", merge, len(cheapest))):
        if possible < wanted:
            log.warning("Only %d of the %d %s can be made.", possible, wanted, kind)
    made = cheapest[:merge]
    edits = [*(f"Split {each.unit}: {words}." for each, words in listed[:split]), *map(str, made)]
    clusters = hints(model)[:LISTED] if corpus is None else []
    return Suggestions(cheapest, listed, clusters, edits, made[-1].result if made else dictionary)


def _measured(model: Model, corpus: Corpus) -> list[Split]:
    raise_any(label_problems(corpus.segments, model.dictionary))
    mixtures = replace(model, front_end=model.front_end.plain, network=None)
    return splits(mixtures, align_frames(mixtures, mixtures.front_end.extract(corpus)))
