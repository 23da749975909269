"""The rungs of training: flat start and mixtures, forced alignment, network."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from motionunits.dictionary.dictionary import Dictionary
from motionunits.emissions.aligned import AlignedFrames
from motionunits.emissions.settings import GmmSettings
from motionunits.errors import Problem, listing
from motionunits.features.extraction import Extracted
from motionunits.features.frontend import FrontEnd
from motionunits.graphs.compiler import Compiler
from motionunits.graphs.inventory import Inventory
from motionunits.model.model import Model
from motionunits.model.settings import Settings
from motionunits.training.composition import doubtful_units
from motionunits.training.finish import finish
from motionunits.training.flat_start.seeds import Seeds
from motionunits.training.projection import learn_projection
from motionunits.training.training_set import TrainingSet

log = logging.getLogger(__name__)


def train_gmm(extracted: Extracted, dictionary: Dictionary, settings: Settings, quiet: bool = False) -> Model:
    """A GMM-HMM from activity labels alone. A front end with a projection is learned from a first, simple model."""
    dictionary = settings.applied_to(dictionary)
    front_end = FrontEnd.fit(extracted)
    compiler = Compiler(Inventory(dictionary), front_end.hop_s)
    data = TrainingSet(extracted, front_end, compiler)
    seeds, guesses = data.seeds(settings.seed)
    subjects = tuple(dict.fromkeys(extracted.corpus.recordings[e.recording].subject for e in data.examples))
    shown = data.forms
    unrecorded = tuple(form.name for form in dictionary.forms if form.activity and form.name not in shown)

    def fitted(gmm_settings: GmmSettings) -> Model:
        trainer = data.trainer(gmm_settings, seeds.hints)
        gmm, stay, counts = trainer.fit(*trainer.start(compiler.inventory.size, guesses))
        return Model(
            dictionary=dictionary,
            settings=settings,
            front_end=front_end,
            gmm=gmm,
            stay=stay,
            occupancy=counts.occupancy,
            successions=np.zeros((len(dictionary.activities) + 1, len(dictionary.activities))),
            anchors=seeds.anchors,
            subjects=subjects,
            snapped=seeds.snapped,
            unrecorded=unrecorded,
        )

    if settings.features.select or settings.features.lda:
        first = fitted(settings.gmm.model_copy(update={"gaussians": 1}))
        aligned = data.aligned(first)
        front_end = replace(front_end, projection=learn_projection(first, aligned, data.examples))
        guesses = list(np.split(aligned.states, np.cumsum(list(map(len, data.examples)))[:-1]))
        data.frames = front_end.frames(extracted)
    model = fitted(settings.gmm)
    if not quiet:
        report_gaps(model, data.skipped, seeds)
        _report_unrecorded(model)
    return finish(model, data, durations=not quiet)  # a model that is only tried is judged by its activities


def report_gaps(model: Model, skipped: Sequence[Problem], seeds: Seeds) -> None:
    """Say what training left out, and what it could not learn."""
    for note in seeds.notes:
        log.info("%s", note)
    for doubt in seeds.doubts:
        log.warning("%s", doubt)
    for problem in skipped:
        log.warning("Left out of training: %s", problem)
    forms = model.dictionary.forms
    if untrained := [form.name for n, form in enumerate(forms) if form.activity and n not in model.decodable]:
        log.warning("Never decoded, since some of their units had no training frames: %s.", listing(untrained))


def _report_unrecorded(model: Model) -> None:
    doubtful, forms = doubtful_units(model), (model.dictionary.forms[number] for number in model.decodable)
    if weak := [f.name for f in forms if f.name in model.unrecorded and doubtful & {slot.unit for slot in f.body}]:
        log.warning(
            "No example of %s was trained on, and few activities trained its units, so it will seldom be decoded. "
            "Mend that with 'motionunits grow' and the same dictionary.",
            listing(weak),
        )


def align_frames(model: Model, extracted: Extracted) -> AlignedFrames:
    """The states that the mixtures find, over the frames that the model's emissions read."""
    front_end = model.front_end.unpinned()
    aligned = TrainingSet(extracted, front_end.plain, model.compiler).aligned(model)
    return replace(aligned, frames=front_end.frames(extracted)) if front_end.waveform else aligned


def train_network(model: Model, aligned: AlignedFrames, extracted: Extracted) -> Model:
    """``model`` with a network that names the states of perturbed chunks of the recordings that were ``aligned``."""
    from motionunits.training.network import trained  # imports torch

    return trained(model, aligned, extracted)
