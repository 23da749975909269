"""The parts of a trained recognizer."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from motionunits.corpus.corpus import Corpus
from motionunits.dictionary.dictionary import Dictionary
from motionunits.emissions.aligned import AlignedFrames
from motionunits.emissions.gmm import Gmm
from motionunits.emissions.interface import Emission
from motionunits.emissions.neural import Neural
from motionunits.emissions.pair import Pair
from motionunits.features.frontend import FrontEnd
from motionunits.graphs.compiler import Compiled, Compiler, Step, Transcript
from motionunits.graphs.inventory import Inventory
from motionunits.graphs.successions import loop_beam
from motionunits.model.durations import CycleDurations
from motionunits.model.settings import Settings
from motionunits.model.validation import Validation
from motionunits.orientation.corrector import Corrector
from motionunits.orientation.model import Orientation
from motionunits.signals.turns import Remount, Shift

NO_ANCHOR = "none"  # of a cycle whose start is arbitrary


@dataclass(frozen=True, eq=False)
class Model:
    """A model with a network keeps its mixtures too: they align source data and describe the units."""

    dictionary: Dictionary
    settings: Settings
    front_end: FrontEnd
    gmm: Gmm
    stay: np.ndarray  # each tied state's self-loop probability
    occupancy: np.ndarray  # each tied state's training frames
    successions: np.ndarray  # how often each activity came first (row 0), and after each activity
    anchors: dict[str, str]
    subjects: tuple[str, ...]
    network: Neural | None = None
    adaptation: dict[str, Any] = field(default_factory=dict)
    validation: Validation = field(default_factory=Validation)
    orientation: Orientation | None = None
    snapped: dict[str, tuple[str, ...]] = field(default_factory=dict)  # the units that begin at their rule's event
    durations: dict[str, CycleDurations] = field(default_factory=dict)  # by the name of a cyclic form
    replay: AlignedFrames | None = None  # a little of what the network was trained on
    companion: Neural | None = None  # a small network over longer statistics, which scores beside the other
    worn: tuple[Remount | Shift, ...] = ()  # the corrections that the sensors of the wearer it was adapted to needed
    unrecorded: tuple[str, ...] = ()  # the forms of which no example was trained on
    pauses: np.ndarray | None = None  # each activity's timed bouts, those that follow a pause, and those before one

    @property
    def emission(self) -> Emission:
        if self.network and self.companion:
            return Pair(self.network, self.companion, self.settings.decoding.companion_share)
        return self.network or self.gmm

    def with_networks(self, change: Callable[[Neural], Neural]) -> "Model":
        network, companion = (each and change(each) for each in (self.network, self.companion))
        return replace(self, network=network, companion=companion)

    def taught_apart(self, teach: Callable[["Model"], "Model"]) -> "Model":
        """What ``teach`` makes of the model, if it is given each network as though that were the only one."""
        taught = teach(replace(self, companion=None))
        return replace(taught, companion=teach(self.companion_alone).network) if self.companion else taught

    @property
    def companion_alone(self) -> "Model":
        """The model that has the companion for its only network."""
        settings = self.settings.model_copy(update={"network": self.settings.network.for_companion})
        return replace(self, network=self.companion, companion=None, settings=settings)

    def corrector(self, *, one_wearer: bool = False) -> Corrector:
        sensors, wearers = self.settings.sensors, self.adaptation.get("subjects", ())
        return Corrector(
            self.front_end, self.dictionary, self.orientation, sensors, self.worn, wearers, one_wearer=one_wearer
        )

    def corrected(self, corpus: Corpus, *, one_wearer: bool = False, quiet: bool = False) -> Corpus:
        """``corpus`` as if its sensors were worn as in training. Unless ``quiet``, each correction is logged.

        With ``one_wearer``, the recordings that name no subject are judged together.
        """
        return self.corrector(one_wearer=one_wearer).corrected(corpus, quiet=quiet)

    @cached_property
    def inventory(self) -> Inventory:
        return Inventory(self.dictionary)

    @cached_property
    def compiler(self) -> Compiler:
        return Compiler(self.inventory, self.front_end.hop_s)

    @cached_property
    def decodable(self) -> tuple[int, ...]:
        """The forms of activities whose required units have all been trained."""
        return tuple(
            number
            for number, form in enumerate(self.dictionary.forms)
            if form.activity and self.occupancy[self.inventory.chain(form.required)].all()
        )

    @cached_property
    def trained_units(self) -> set[str]:
        return {unit for unit in self.inventory.units if self.occupancy[self.inventory.states(unit)].all()}

    @property
    def bigram(self) -> np.ndarray:
        """Smoothed successions, times the weights of the dictionary's ``next``."""
        odds = self.successions + self.settings.decoding.bigram_smoothing
        for row, activity in enumerate(self.dictionary.activities.values(), 1):
            if activity.next is not None:
                weights = np.zeros(odds.shape[1])
                weights[[self.inventory.number_of_activity[name] for name in activity.next]] = [*activity.next.values()]
                odds[row] *= weights
        odds /= np.maximum(odds.sum(axis=1, keepdims=True), 1e-300)
        return odds

    @property
    def form_frames(self) -> np.ndarray:
        """The training frames of each form. A shared state's are divided equally."""
        return self.inventory.uses @ (self.occupancy / np.maximum(self.inventory.uses.sum(axis=0), 1))

    @property
    def activity_frames(self) -> np.ndarray:
        """The training frames of each activity, and last of the filler."""
        return np.bincount(self.inventory.activity_of_form, self.form_frames, len(self.inventory.activities))

    def graph_of(self, transcript: Transcript) -> Compiled:
        """The weighted graph of a transcript or, for an empty one, of continuous decoding."""
        if transcript == (Step(self.decodable),):
            return self._any_activity
        return self.compiler.sequence(transcript).with_durations(self.stay) if transcript else self.loop

    @cached_property
    def _any_activity(self) -> Compiled:
        """The graph of isolated decoding. It grows with the vocabulary, so all decoders of this model share it."""
        return self.compiler.sequence((Step(self.decodable),)).with_durations(self.stay)

    @cached_property
    def loop(self) -> Compiled:
        """The graph of continuous decoding."""
        frames = np.maximum(self.activity_frames, 1)
        log_prior = np.log(frames / frames.max())[self.inventory.activity_of_form]
        return self.compiler.loop(
            self.decodable, self.bigram, self.stay, self.settings.decoding, log_prior, self.pauses
        )

    @cached_property
    def loop_beam(self) -> float:
        heard = np.unique(self.inventory.activity_of_form[list(self.decodable)])
        return loop_beam((self.bigram > 0)[np.ix_(heard + 1, heard)])
