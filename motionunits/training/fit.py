"""The one way to train: front end, choice of settings, flat start and mixtures, alignment, network, finish."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from motionunits.alignments.plausibility import warn_of_implausible
from motionunits.corpus.corpus import Corpus
from motionunits.decoding.decoder import align
from motionunits.decoding.examples import check_labelled, unlabelled_time
from motionunits.dictionary.dictionary import Dictionary
from motionunits.emissions.aligned import AlignedFrames
from motionunits.errors import InputError, raise_any, suggest
from motionunits.features.extraction import Extracted, design, extract
from motionunits.features.extractor import Extractor
from motionunits.files.archive import read_archive, write_archive
from motionunits.files.documents import Document
from motionunits.files.overrides import overridden
from motionunits.graphs.compiler import Compiler
from motionunits.graphs.inventory import Inventory
from motionunits.model.limits import check_settings
from motionunits.model.model import Model
from motionunits.model.settings import Settings, changed
from motionunits.model.validation import Validation
from motionunits.orientation.learning import learn_wearing
from motionunits.orientation.model import Orientation
from motionunits.training.cache import JSON, MODEL, Cache, Format, identity, key, key_of
from motionunits.training.delay import check_delay, within_delay
from motionunits.training.excerpts import thinned
from motionunits.training.finish import finish
from motionunits.training.grow import grow
from motionunits.training.ladder import align_frames, train_gmm, train_network
from motionunits.training.search.choice import choose

log = logging.getLogger(__name__)

EMISSIONS = ("gmm", "nn")
_CHECKED_FRAMES = 50_000
_ARRAYS = Format(".aligned", lambda arrays, path: write_archive(path, {}, arrays), lambda path: read_archive(path)[1])


def training_settings(emission: str, settings: Mapping[str, Any]) -> Settings:
    if emission not in EMISSIONS:
        raise InputError("emission", f"there is no emission '{emission}'", suggest(emission, EMISSIONS))
    given = overridden(Document({}, "settings"), settings).validate(Settings)
    check_settings(given, "settings")
    return given


def fit(
    corpus: Corpus | Extracted | None,
    dictionary: Dictionary,
    settings: Settings,
    emission: str = "nn",
    *,
    start: Model | None = None,
    cache: Cache | None = None,
) -> Model:
    """A model of ``corpus``, with the settings that were not given chosen on some of its subjects.

    A corpus that is already ``Extracted`` gives a model that is only tried: it warns of nothing, and has no durations.
    From a ``start``, only the units that it lacks are trained, and then ``corpus`` may be missing.
    """
    if start is not None:
        examples = start.front_end.extract(start.corrected(corpus)) if isinstance(corpus, Corpus) else corpus
        return grow(start, settings.applied_to(dictionary), examples)
    assert corpus is not None
    stages = Stages(corpus, dictionary, settings, emission, cache or Cache())
    if not stages.is_trial and any(form.cyclic for form in stages.model.dictionary.forms):
        # Say now, and not at the first use, if the model aligns its own training data implausibly.
        checked = thinned(stages.extracted, _CHECKED_FRAMES, cut_orders=False)
        warn_of_implausible(align(stages.model, checked), stages.model.dictionary)
    return stages.model


class Stages:
    """The stages of ``fit``. Each asks for those before it, and the cache answers where it can.

    They are no ``cached_property``, which in Python 3.11 has one lock for all objects: a search nests them on threads.
    """

    def __init__(
        self, corpus: Corpus | Extracted, dictionary: Dictionary, given: Settings, emission: str, cache: Cache
    ) -> None:
        given = within_delay(given)
        self.corpus, self.dictionary, self.given, self.emission, self.cache = corpus, dictionary, given, emission, cache
        self.is_trial = isinstance(corpus, Extracted)
        if isinstance(corpus, Extracted):
            content = [key_of(corpus.corpus), *(identity(corpus.raw[name]) for name in corpus.corpus.recordings)]
        else:
            content = [key_of(corpus)]
        on_foot = [form.name for form in given.applied_to(dictionary).forms if form.follows_foot]
        self.features_key = key("features", content, on_foot, given.features, given.sensors, given.seed)
        stated = given.model_dump(mode="json", exclude={"adaptation"}, exclude_unset=True)
        self.choice_key = key("gmm", "choice", self.features_key, dictionary.to_dict(), stated, emission)

    @property
    def extracted(self) -> Extracted:
        return self.cache.get(self.features_key, self._front_end)[0]

    def _front_end(self) -> tuple[Extracted, Orientation | None]:
        corpus, given = self.corpus, self.given
        if isinstance(corpus, Extracted):  # it may be normalised in another way
            return replace(corpus, extractor=Extractor(given.features, corpus.spec.rate_hz, corpus.spec.channels)), None
        check_labelled(corpus, self.dictionary)
        corpus = corpus.select({corpus.recordings[segment.recording].subject for segment in corpus.segments})
        spec, extractor = design(corpus, given.features)
        check_delay(given, extractor, self.emission)
        lexicon = given.applied_to(self.dictionary)
        Compiler(Inventory(lexicon), extractor.hop_s).least_bout_frames(given.decoding)  # refuses what decoding would
        spec, orientation, corpus = learn_wearing(corpus, lexicon, spec, extractor.channels, given.sensors, given.seed)
        extracted = extract(corpus, spec, extractor)
        raise_any(extracted.problems)
        for doubt in unlabelled_time(corpus, extracted.durations, self.dictionary):
            log.warning("%s", doubt)
        return extracted, orientation

    @property
    def validation(self) -> Validation:
        def chosen() -> dict[str, Any]:
            return choose(self.extracted, self.dictionary, self.given, self.emission, fit).model_dump(mode="json")

        if not self.given.search:
            return Validation(notes=("The search is off, so nothing was chosen or checked.",))
        return Validation.model_validate(self.cache.get(self.choice_key, chosen, JSON))

    @property
    def settings(self) -> Settings:
        return changed(self.given, self.validation.chosen)

    @property
    def gmm_key(self) -> str:
        used = self.settings.model_dump(include={"topology", "states", "gmm"})
        return key("gmm", self.features_key, self.dictionary.to_dict(), used)

    @property
    def key(self) -> str:
        """Of the last stage."""
        used = self.settings.network, self.settings.augmentation
        return self.gmm_key if self.emission == "gmm" else key("nn", self.gmm_key, *used)

    @property
    def mixtures(self) -> Model:
        def trained() -> Model:
            extracted, orientation = self.cache.get(self.features_key, self._front_end)
            model = train_gmm(extracted, self.dictionary, self.settings, quiet=self.is_trial)
            return replace(model, orientation=orientation)

        return replace(self.cache.get(self.gmm_key, trained, MODEL), settings=self.settings)

    def aligned(self, model: Model | None = None) -> AlignedFrames:
        """The alignment by the mixtures, over their own frames or those of ``model``."""
        name, frames = key("align", self.gmm_key), (model or self.mixtures).front_end.frames(self.extracted)
        arrays = self.cache.get(name, lambda: align_frames(self.mixtures, self.extracted).to_arrays(), _ARRAYS)
        return AlignedFrames.from_arrays(frames, arrays)

    @property
    def model(self) -> Model:
        def trained() -> Model:
            return train_network(self.mixtures, self.aligned(), self.extracted)

        def finished() -> Model:
            model = self.mixtures if self.emission == "gmm" else self.cache.get(self.key, trained, MODEL)
            return finish(replace(model, settings=self.settings), validation=self.validation)

        return self.cache.get(key("nn", "finished", self.choice_key, self.given), finished)
