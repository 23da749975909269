"""Validating a corpus against a dictionary, with the checks of training and none of its work."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from motionunits.corpus.checking.checks import CorpusReport, check_corpus
from motionunits.corpus.checking.faults import channel_warnings, is_channel_warning
from motionunits.corpus.checking.moments import ChannelMoments
from motionunits.corpus.manifests import written_labels
from motionunits.corpus.wearers import with_turns
from motionunits.decoding.examples import label_problems, labelled_examples, unlabelled_time
from motionunits.dictionary.dictionary import Dictionary
from motionunits.errors import InputError, Problem, listing
from motionunits.features.extraction import Extracted, Samples, design
from motionunits.features.extractor import Extractor
from motionunits.features.inputs import InputSpec
from motionunits.feet.learning import learn_foot
from motionunits.graphs.compiler import Compiler
from motionunits.graphs.inventory import Inventory
from motionunits.model.settings import Settings
from motionunits.orientation.findings import findings
from motionunits.orientation.learning import fit_orientation
from motionunits.training.flat_start.references import References


def validate(folder: Path, dictionary: str | Path | None, settings: Settings | None) -> CorpusReport:
    """The corpus's own report, with all that training on ``dictionary`` would stop at or leave out."""
    settings = settings or Settings()
    report = check_corpus(folder, settings.features.hop_s)
    if not _follows_foot(dictionary):
        report = _with_turned_sensors(report, settings)
    if dictionary is None:
        return report
    corpus, problems, warnings = report.corpus, list(report.problems), list(report.warnings)
    try:
        lexicon = settings.applied_to(Dictionary.load(dictionary))
        problems += label_problems(written_labels(folder), lexicon)
        if not corpus.recordings:
            return replace(report, problems=tuple(problems))
        if unseen := lexicon.activities.keys() - {lexicon.activity_of(label) for label in report.labels}:
            remedy = "Each is decoded only if other activities train all its units."
            warnings.append(Problem(str(dictionary), f"no segment is labelled {listing(sorted(unseen))}", remedy))
        warnings += unlabelled_time(corpus, report.durations_s, lexicon)
        spec, extractor = design(corpus, settings.features)
        learn_foot(corpus, lexicon, spec, extractor.channels, settings.sensors)
        lengths = {name: extractor.frame_count(round(s * spec.rate_hz)) for name, s in report.durations_s.items()}
        blank = {name: np.empty((length, 0)) for name, length in lengths.items()}
        compiler = Compiler(Inventory(lexicon), extractor.hop_s)
        compiler.least_bout_frames(settings.decoding)
        extracted = Extracted(corpus, spec, extractor, blank, report.durations_s, (), Samples(corpus, spec, ()))
        problems += labelled_examples(extracted, compiler)[2]
        References(corpus, compiler.inventory, extractor.hop_s)
    except InputError as error:
        problems += error.problems
    return replace(report, problems=tuple(problems), warnings=tuple(warnings))


def _follows_foot(dictionary: str | Path | None) -> bool:
    """Whether training finds how the sensor is worn from its strides, so that no turn is a fault."""
    with suppress(InputError):  # it is reported with the dictionary's other problems
        return dictionary is not None and any(form.follows_foot for form in Dictionary.load(dictionary).forms)
    return False


def _with_turned_sensors(report: CorpusReport, settings: Settings) -> CorpusReport:
    """Add the turns that training would correct. The channels are then compared as training would see them."""
    if report.rate_hz is None or not settings.sensors.reorient:
        return report
    spec = InputSpec(report.rate_hz, report.channels)
    try:
        _, turns, _ = fit_orientation(report.corpus, spec, _used(spec, settings), settings.sensors, settings.seed)
    except InputError as error:
        return replace(report, problems=(*report.problems, *error.problems))
    if not turns:
        return report
    corrected, moments = with_turns(report.corpus, turns), ChannelMoments()
    for name, recording in corrected.recordings.items():
        with suppress(InputError):  # it is among the problems already
            moments.add(recording.subject, spec.read(recording, spec.channels), corrected.segments_of(name))
    warnings = (
        *(warning for warning in report.warnings if not is_channel_warning(warning)),
        *findings(report.corpus, turns, "It differs from the rest, and 'train' corrects it"),
        *channel_warnings(moments.by_subject(spec.channels), spec.channels),
    )
    return replace(report, warnings=warnings)


def _used(spec: InputSpec, settings: Settings) -> tuple[str, ...]:
    """The channels of the features, or all if the settings do not suit this corpus."""
    try:
        return Extractor(settings.features, spec.rate_hz, spec.channels).channels
    except InputError:
        return spec.channels
