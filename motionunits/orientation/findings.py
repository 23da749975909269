"""Saying which sensors are turned."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from motionunits.corpus.corpus import Corpus
from motionunits.corpus.records import UNKNOWN_SUBJECT
from motionunits.corpus.wearers import by_subject, place_named
from motionunits.errors import Problem
from motionunits.signals.turns import Correction

log = logging.getLogger(__name__)

Turns = Mapping[str, Sequence[Correction]]  # by recording, for those that have any
TO_TURN_OFF = "--set sensors.reorient=false turns this off."


def report_turns(corpus: Corpus, turns: Turns, action: str = "It is corrected to match training") -> None:
    for finding in findings(corpus, turns, action):
        log.warning("%s", finding)


def findings(corpus: Corpus, turns: Turns, action: str) -> Iterator[Problem]:
    """One for each turn of each sensor. It names a subject if all their recordings have the turn."""
    names_by_turn = defaultdict(list)
    for name in corpus.recordings:
        for turn in turns.get(name, ()):
            names_by_turn[turn].append(name)
    everything = by_subject(corpus, corpus.recordings)
    for turn, names in names_by_turn.items():
        groups = by_subject(corpus, names)
        subjects = [s for s, group in groups.items() if s != UNKNOWN_SUBJECT and group == everything[s]]
        recordings = [name for subject, group in groups.items() if subject not in subjects for name in group]
        named = (("subject", subjects), ("recording", recordings))
        place = " and ".join(place_named(kind, group) for kind, group in named if group)
        yield Problem(place, str(turn), f"{action}; {TO_TURN_OFF}")
