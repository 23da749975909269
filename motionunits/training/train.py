"""Training a model in one call."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from motionunits.alignments.plausibility import warn_of_implausible
from motionunits.corpus.corpus import Corpus
from motionunits.decoding.decoder import align
from motionunits.decoding.examples import label_problems, unlabelled_time
from motionunits.dictionary.dictionary import Dictionary
from motionunits.errors import InputError, raise_any, suggest
from motionunits.features.extraction import Extracted, design, extract
from motionunits.files.documents import Document
from motionunits.files.overrides import overridden
from motionunits.model.limits import check_settings
from motionunits.model.model import Model
from motionunits.model.settings import Settings
from motionunits.orientation.learning import learn_wearing
from motionunits.training.ladder import align_frames, train_gmm, train_network
from motionunits.training.search.choice import choose
from motionunits.training.search.cross_validation import every_nth

log = logging.getLogger(__name__)

EMISSIONS = ("gmm", "nn")
_CHECKED_FRAMES = 50_000


def training_settings(emission: str, settings: Mapping[str, Any]) -> Settings:
    if emission not in EMISSIONS:
        raise InputError("emission", f"there is no emission '{emission}'", suggest(emission, EMISSIONS))
    given = overridden(Document({}, "settings"), settings).validate(Settings)
    check_settings(given, "settings")
    return given


def train_model(corpus: Corpus, dictionary: Dictionary, emission: str, given: Settings) -> Model:
    """Choose the settings that are not ``given`` on some of the subjects, and then train on all."""
    raise_any(label_problems(corpus.segments, dictionary))
    if not corpus.segments:
        raise InputError("corpus", "no recording has labels", "Add segments.csv, or choose other subjects.")
    corpus = corpus.select({corpus.recordings[segment.recording].subject for segment in corpus.segments})
    spec, extractor = design(corpus, given.features)
    spec, orientation, corpus = learn_wearing(
        corpus, given.applied_to(dictionary), spec, extractor.channels, given.sensors, given.seed
    )
    extracted = extract(corpus, spec, extractor)
    raise_any(extracted.problems)
    for doubt in unlabelled_time(corpus, extracted.durations, dictionary):
        log.warning("%s", doubt)
    settings, validation = choose(extracted, dictionary, given, emission)
    if validation.expected:
        log.info("Training on all subjects.")
    model = train_gmm(extracted, dictionary, settings)
    if emission == "nn":
        model = train_network(model, align_frames(model, extracted), extracted, settings)
    _check_cycles(model, extracted)
    return replace(model, validation=validation, orientation=orientation)


def _check_cycles(model: Model, extracted: Extracted) -> None:
    """Say now, and not at the first use, if the model aligns its own training data implausibly."""
    if any(form.cyclic for form in model.dictionary.forms):
        frames = sum(len(extracted.raw[name]) for name in extracted.corpus.recordings)
        some = every_nth(extracted.corpus, round(frames / _CHECKED_FRAMES))
        warn_of_implausible(align(model, extracted.of(some)), model.dictionary)
