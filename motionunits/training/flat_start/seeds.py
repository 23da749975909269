"""The flat start: a first guess at every frame's state, from which training realigns.

The guess decides what each unit comes to mean, so this is also where a cycle is anchored: by reference phases, by
a rule in the dictionary, or by segments that begin where the cycle does.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from motionunits.decoding.examples import Example
from motionunits.dictionary.forms import Form
from motionunits.dictionary.schema import FOOT_PITCH
from motionunits.dictionary.spelling import is_spelt
from motionunits.emissions.gmm_training import Hints
from motionunits.errors import InputError, Problem, listing
from motionunits.features.extraction import Extracted
from motionunits.features.frames import Frames
from motionunits.graphs.inventory import Inventory
from motionunits.hmm.graph import Graph
from motionunits.model.model import NO_ANCHOR
from motionunits.training.flat_start.agreement import Marked, disagreement, is_marked_boundary
from motionunits.training.flat_start.anchors import Found, anchored, find_events, origin, unclarity
from motionunits.training.flat_start.cycles import find_cycles, may_be_steps
from motionunits.training.flat_start.realign import realign, ring
from motionunits.training.flat_start.references import References, spread
from motionunits.training.flat_start.segment_starts import begin_together, lean_one_way

_TESTED_SEGMENTS = 40


@dataclass
class Seeds:
    """Guesses and hints by the position of the example, and what anchors each cyclic form, by its name."""

    labels: dict[int, np.ndarray] = field(default_factory=dict)
    hints: dict[int, Hints] = field(default_factory=dict)
    anchors: dict[str, str] = field(default_factory=dict)
    snapped: dict[str, tuple[str, ...]] = field(default_factory=dict)  # the units whose rules can be trusted
    notes: list[str] = field(default_factory=list)
    doubts: list[Problem] = field(default_factory=list)


class FlatStart:
    """Seeds from the examples that hold one activity each."""

    def __init__(
        self, extracted: Extracted, frames: Frames, examples: Sequence[Example], references: References, seed: int
    ) -> None:
        self.extracted, self.frames, self.examples, self.references = extracted, frames, examples, references
        self.inventory: Inventory = references.inventory
        self.rng = np.random.default_rng(seed)
        self.seeds = Seeds()
        self._is_spelt = is_spelt(self.inventory.dictionary)
        self._means: dict[int, np.ndarray] = {}  # of the states of the cycles that are already seeded

    def run(self) -> Seeds:
        forms = self.inventory.dictionary.forms
        members = self._members()
        for number in sorted(members, key=lambda n: (forms[n].enter_anywhere and not forms[n].anchors, n)):
            form, positions = forms[number], members[number]
            anchor = self._seed(form, positions)
            if form.cyclic:
                self.seeds.anchors[form.name] = anchor
        return self.seeds

    def _values(self, at: int) -> np.ndarray:
        example = self.examples[at]
        return self.frames[example.sequence][example.start : example.stop]

    def _members(self) -> dict[int, list[int]]:
        """The examples of each form. Where labels never name a variant, examples are shared out by clustering."""
        by_choice = defaultdict(list)
        for at, example in enumerate(self.examples):
            if len(example.transcript) == 1:
                by_choice[example.transcript[0].forms].append(at)
        members = {choice[0]: positions for choice, positions in by_choice.items() if len(choice) == 1}
        for choice, positions in by_choice.items():
            if unnamed := [form for form in choice if form not in members]:
                from sklearn.cluster import KMeans

                names = ", ".join(self.inventory.dictionary.forms[form].name for form in unnamed)
                cause = "no label names these variants, so they are found by clustering, in any order"
                self.seeds.doubts.append(Problem(names, cause, "To tie them to their names, fill in a variant column."))
                means = np.array([self._values(at).mean(axis=0) for at in positions])
                count = min(len(unnamed), len(np.unique(means, axis=0)))
                cluster = KMeans(count, n_init=4, random_state=0).fit_predict(means)
                members |= {unnamed[k]: np.array(positions)[cluster == k].tolist() for k in np.unique(cluster)}
        return members

    def _seed(self, form: Form, positions: list[int]) -> str:
        labels = self.seeds.labels
        marked = {at: marks for at in positions if (marks := self.references.marks(self.examples[at]))}
        if marked:
            labels |= {at: self.references.seed(form, marks, len(self.examples[at])) for at, marks in marked.items()}
            return self._with_rules(form, positions, marked)
        if form.repeat[0] == form.repeat[1] and not (form.enter_anywhere or form.exit_anywhere or form.anchors):
            self._seed_evenly(form, positions)
            return self._anchor_of_even_seeds(form, positions) if form.cyclic else NO_ANCHOR
        return self._seed_cycle(form, positions)

    def _seed_evenly(self, form: Form, positions: list[int]) -> None:
        """The number of states passed is known, so each starts with an equal share of the frames.

        A word's few examples are not realigned apart, since its units are then learned from all words together.
        """
        states, chain = self.inventory.chain(form.slots), self.inventory.chain
        before, body, after = np.split(
            np.arange(len(states)), np.cumsum([len(chain(form.before)), len(chain(form.body))])
        )
        places = np.concatenate([before, np.tile(body, form.repeat[0]), after])
        guesses = {at: spread(places, len(self.examples[at])) for at in positions}
        if (
            len(body) > 1
            and not self._is_spelt
            and (long := [at for at in positions if len(self.examples[at]) >= len(places)])
        ):
            realigned = realign(self._centred(long), Graph.row(places), [guesses[at] for at in long], [body], self.rng)
            guesses |= dict(zip(long, realigned, strict=True))
        self.seeds.labels |= {at: states[guess] for at, guess in guesses.items()}

    def _anchor_of_even_seeds(self, form: Form, positions: list[int]) -> str:
        """Equal shares assume that the segments begin together, so a free ring is asked whether they do."""
        size, rng = len(self.inventory.chain(form.body)), np.random.default_rng(0)
        some = sorted(rng.permutation(positions)[:_TESTED_SEGMENTS].tolist())
        return self._anchor_of_starts(form, find_cycles(self._centred(some), size, rng))

    def _anchor_of_starts(self, form: Form, places: list[np.ndarray]) -> str:
        size = len(self.inventory.chain(form.body))
        if begin_together(places, size):
            return "segment starts"
        if lean_one_way(places, size):
            cause = f"{len(places)} segments are too few to show where its cycle begins"
            remedy = "Label more of them, or give it an 'anchor' on a channel."
        else:
            cause = "its segments begin all over its cycle"
            remedy = "Give it 'entry: anywhere', 'exit: anywhere' and an 'anchor' on a channel."
        self.seeds.doubts.append(Problem(f"activity {form.name}", f"{cause}, so its unit names may be rotated", remedy))
        return NO_ANCHOR

    def _seed_cycle(self, form: Form, positions: list[int]) -> str:
        chain, size = self.inventory.chain, len(self.inventory.chain(form.body))
        body = chain(form.body)
        places = find_cycles(self._centred(positions), size, self.rng, may_be_steps(form, self.inventory.dictionary))
        if form.rules:
            anchor, places = "rule", self._by_rule(form, positions, places)
        else:
            anchor, rotation = self._rotation(form, positions, places)
            places = [(place - rotation) % size for place in places]
        for at, place in zip(positions, places, strict=True):
            guess = np.where(place >= 0, body[place], -1)
            edge = max(1, min(len(guess) // 10, 10))  # the fillers start from a little of each end
            for part, slots in ((slice(edge), form.before), (slice(-edge, None), form.after)):
                if slots:
                    guess[part] = spread(chain(slots), edge)
            self.seeds.labels[at] = guess
        self._means = dict(zip(body.tolist(), self._place_means(positions, places, size), strict=True)) | self._means
        return anchor

    def _centred(self, positions: list[int]) -> list[np.ndarray]:
        """The examples' frames less their subject's mean, so that the states model phases and not people."""
        subjects = [self.extracted.corpus.recordings[self.examples[at].recording].subject for at in positions]
        means = {
            subject: np.concatenate(
                [self._values(at) for at, s in zip(positions, subjects, strict=True) if s == subject]
            ).mean(0)
            for subject in set(subjects)
        }
        return [self._values(at) - means[subject] for at, subject in zip(positions, subjects, strict=True)]

    def _place_means(self, positions: list[int], places: list[np.ndarray], size: int) -> np.ndarray:
        members = [place[:, None] == np.arange(size) for place in places]
        sums = sum(member.T @ self._values(at) for at, member in zip(positions, members, strict=True))
        return sums / np.maximum(sum(member.sum(axis=0) for member in members), 1)[:, None]

    def _rotation(self, form: Form, positions: list[int], places: list[np.ndarray]) -> tuple[str, int]:
        """What anchors the ring, and the place on it where the cycle begins."""
        body = self.inventory.chain(form.body).tolist()
        size = len(body)
        if form.anchors or not form.enter_anywhere:
            anchor = self._anchor_of_starts(form, places)
            if lean_one_way(places, size):  # the best guess, even where it is too weak to be claimed
                starts = np.bincount([place[0] for place in places], minlength=size)
                ends = np.bincount([(place[-1] + 1) % size for place in places], minlength=size)
                first = origin(form, self.inventory, form.anchors[0].unit if form.anchors else None)
                return anchor, int(np.argmax(starts + ends * (not form.exit_anywhere))) - first
        means = self._place_means(positions, places, size)
        shared = [(i, self._means[state]) for i, state in enumerate(body) if state in self._means]
        misfit = [
            sum(((means[(i + rotation) % size] - mean) ** 2).sum() for i, mean in shared) for rotation in range(size)
        ]
        return NO_ANCHOR, int(np.argmin(misfit))

    def _events(self, form: Form, positions: list[int], places: list[np.ndarray]) -> dict[int, dict[str, Found]]:
        size = len(self.inventory.chain(form.body))
        return {
            at: find_events(form, self.extracted, self.examples[at], place, size)
            for at, place in zip(positions, places, strict=True)
        }

    def _by_rule(self, form: Form, positions: list[int], places: list[np.ndarray]) -> list[np.ndarray]:
        body, found = self.inventory.chain(form.body), self._events(form, positions, places)
        guesses, hints = [], []
        for at in positions:
            guess, hint = anchored(form, self.inventory, found[at], len(self.examples[at]))
            self.seeds.hints[at] = hint
            guesses.append(guess)
            hints.append(Hints(hint.codes, hint.table[:, body]))
        if all((guess < 0).all() for guess in guesses):
            cause = "its anchor's event is not found twice in any segment"
            raise InputError(f"activity {form.name}", cause, "Check the anchor's channel and level, or remove it.")
        self.seeds.snapped[form.name] = tuple(unit for unit in form.rules if self._is_clear(form, unit, found))
        origins = np.sort([origin(form, self.inventory, anchor.unit) for anchor in form.anchors])
        stretches = np.split(np.roll(np.arange(len(body)), -origins[0]), origins[1:] - origins[0])
        return realign(self._centred(positions), ring(len(body)), guesses, stretches, self.rng, hints)

    def _with_rules(self, form: Form, positions: list[int], marked: Collection[int]) -> str:
        """Let the rules that agree with the reference phases seed and hold the examples that have none."""
        dictionary, body = self.inventory.dictionary, self.inventory.chain(form.body)
        unmarked = [at for at in positions if at not in marked]
        units = [u for u in form.rules if unmarked or is_marked_boundary(u, form, dictionary, self.references.marked)]
        has_channels = {*self.extracted.spec.channels, FOOT_PITCH} >= {rule.channel for rule in form.rules.values()}
        if not units or not has_channels:
            if units:
                self._doubt(form, units[0], "a channel is missing, so only the marks count", "Correct the anchor.")
            return "reference phases"
        rng = np.random.default_rng(0)
        found = self._events(form, positions, find_cycles(self._centred(positions), len(body), rng))
        units = [u for u in units if self._agrees(form, u, found, marked) and self._is_clear(form, u, found)]
        self.seeds.snapped[form.name] = tuple(units)
        if not units or not unmarked:
            return "reference phases"
        for at in unmarked:
            agreeing = {unit: found[at][unit] for unit in units}
            guess, hints = anchored(form, self.inventory, agreeing, len(self.examples[at]), within_phases=True)
            self.seeds.labels[at] = np.where(guess >= 0, body[guess], -1)
            self.seeds.hints[at] = hints
        self.seeds.notes.append(
            f"activity {form.name}: reference phases anchor {len(marked)} of its {len(positions)} segments. "
            f"The rules for {listing(units)} agree with them, and anchor the rest."
        )
        return "reference phases and rule"

    def _agrees(self, form: Form, unit: str, found: Mapping[int, Mapping[str, Found]], marked: Collection[int]) -> bool:
        segments = [Marked(self.references.phases(self.examples[at]), found[at][unit].times_s) for at in marked]
        if cause := disagreement(unit, form, self.inventory.dictionary, self.references.marked, segments):
            remedy = "The reference phases decide, and this rule is not used. Correct the one that is wrong."
            self._doubt(form, unit, cause, remedy)
        return not cause

    def _is_clear(self, form: Form, unit: str, found: Mapping[int, Mapping[str, Found]]) -> bool:
        if cause := unclarity([events[unit] for events in found.values()]):
            remedy = "The unit may not be true to its name. Choose an event that stands out once in each cycle."
            self._doubt(form, unit, cause, remedy)
        return not cause

    def _doubt(self, form: Form, unit: str, cause: str, remedy: str) -> None:
        rule = form.rules[unit]
        place = f"activity {form.name}, the rule for {unit} ({rule.at} of {rule.channel})"
        self.seeds.doubts.append(Problem(place, cause, remedy))
