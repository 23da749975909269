"""The recordings of each wearer, and the corrections of how their sensors were worn."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from motionunits.corpus.corpus import Corpus
from motionunits.corpus.records import UNKNOWN_SUBJECT
from motionunits.errors import listing
from motionunits.signals.turns import Correction


def by_subject(corpus: Corpus, names: Iterable[str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[corpus.recordings[name].subject].append(name)
    return dict(groups)


def by_wearer(corpus: Corpus, names: Iterable[str], pool_unnamed: bool) -> list[list[str]]:
    """The recordings that may be judged together. One that names no subject is alone, unless ``pool_unnamed``."""
    groups = by_subject(corpus, names)
    alone = [] if pool_unnamed else groups.pop(UNKNOWN_SUBJECT, [])
    return [*groups.values(), *([name] for name in alone)]


def with_turns(corpus: Corpus, turns: Mapping[str, Sequence[Correction]]) -> Corpus:
    """The corpus whose recordings come out of ``InputSpec.read`` corrected."""
    if not turns.keys() & corpus.recordings.keys():
        return corpus
    recordings = (
        replace(recording, turns=(*recording.turns, *turns[name])) if name in turns else recording
        for name, recording in corpus.recordings.items()
    )
    return Corpus(recordings, corpus.segments, corpus.phases)


def place_named(kind: str, names: Sequence[str]) -> str:
    """Such as "subject a" or "recordings a, b"."""
    return f"{kind}{'s' * (len(names) > 1)} {listing(names)}"
