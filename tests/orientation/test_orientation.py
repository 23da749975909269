"""Sensors turned in a known way, in signals from a known generator."""

import io
import json
import zipfile
from dataclasses import replace
from zlib import crc32

import numpy as np
import pandas as pd
import pytest

from motionunits import Corpus, Dictionary, InputError, Recognizer, Recording, Segment, Signal, export, train, tune
from motionunits.authoring.validation import validate
from motionunits.corpus.records import UNKNOWN_SUBJECT
from motionunits.estimator import SequenceClassifier
from motionunits.features.inputs import InputSpec
from motionunits.features.settings import SensorSettings
from motionunits.orientation.learning import fit_orientation
from motionunits.orientation.windows import rotations, statistics, turn_maps, turned
from motionunits.signals.sensors import find_sensors
from motionunits.signals.turns import MATRICES

RATE_HZ = 16
BOUT_S = 5
CHANNELS = tuple(f"{place}_{kind}_{axis}" for place in ("arm", "leg") for kind in ("acc", "gyro") for axis in "xyz")
ARM, LEG = find_sensors(CHANNELS, {})
ACTIVITIES = ("walk", "run", "row", "climb")
DICTIONARY = Dictionary.from_dict({"name": "gym", "activities": {a: {"units": [a]} for a in ACTIVITIES}})
FEATURES = {"window_s": 1, "hop_s": 0.5, "groups": [{"features": ["mean", "std"]}]}
SETTINGS = {"search": False, "features": FEATURES, "gmm.gaussians": 1, "network.steps": 5}
HALF_TURN = np.diag([-1.0, -1, 1])
QUARTER_TURN = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
MIRROR = np.diag([-1.0, 1, 1])


def bout(activity, rng):
    """Each activity is a posture and its own sum of harmonics."""
    own = np.random.default_rng(crc32(activity.encode()))
    posture = own.normal(0, 2, 12) * np.tile([1, 1, 1, 0, 0, 0], 2)
    weights = own.normal(size=(4, 12)) * own.uniform(0.2, 1, 12)
    phase = (np.arange(BOUT_S * RATE_HZ)[:, None] / RATE_HZ * rng.uniform(0.7, 0.9) + rng.random()) * [1, 2]
    waves = np.hstack([np.sin(2 * np.pi * phase), np.cos(2 * np.pi * phase)]) @ weights
    return posture + waves + rng.normal(0, 0.1, waves.shape)


def gym(subjects, takes=3, activities=ACTIVITIES):
    recordings, segments = [], []
    for subject in subjects:
        rng = np.random.default_rng(crc32(subject.encode()))
        for name in (f"{subject}-{take}" for take in range(takes)):
            samples = np.vstack([bout(activity, rng) for activity in activities])
            recordings.append(Recording(name, subject, Signal(samples, RATE_HZ, CHANNELS)))
            segments += [Segment(name, at * BOUT_S, (at + 1) * BOUT_S, a) for at, a in enumerate(activities)]
    return Corpus(recordings, segments)


def changed(corpus, change, prefix=""):
    recordings = (
        replace(r, source=change(r.source)) if r.name.startswith(prefix) else r for r in corpus.recordings.values()
    )
    return Corpus(recordings, corpus.segments)


def worn(corpus, matrix, prefix="", sensor=ARM):
    """The corpus with a sensor turned in the recordings whose names start with ``prefix``."""

    def turn(signal):
        samples = signal.samples.copy()
        sensor.turn(samples, CHANNELS, matrix)
        return replace(signal, samples=samples)

    return changed(corpus, turn, prefix)


def same_frames(model, corpus, expected):
    found, wanted = export.frames(model, corpus), export.frames(model, expected)
    return all(np.allclose(found[name], wanted[name], atol=1e-3) for name in wanted)


def said(caplog):
    return [message for message in caplog.messages if "reorient" in message]


def turns_in(corpus):
    return fit_orientation(corpus, InputSpec(RATE_HZ, CHANNELS), CHANNELS, SensorSettings(), 0)[1]


TRAINING = gym("abcde")
WEARER = gym(["new"])


@pytest.fixture(scope="module")
def model():
    return train(TRAINING, DICTIONARY, emission="gmm", settings=SETTINGS)


def test_a_turn_only_permutes_and_negates_the_statistics():
    kinds = ("acc", "gyro")
    vectors = np.random.default_rng(1).normal(size=(5, 2, 3, 16))
    assert len({matrix.tobytes() for matrix in MATRICES}) == 48
    for matrix, mapping in zip(MATRICES, turn_maps(kinds), strict=True):
        expected = statistics(turned(vectors, kinds, matrix[None]))
        np.testing.assert_allclose(statistics(vectors) @ mapping.T, expected, atol=1e-9)


def test_every_turn_and_mirror_image_is_undone_in_one_recording_alone(model):
    alone = WEARER.select(recordings=["new-0"])
    for matrix in MATRICES:
        read = model.read(worn(alone, matrix).recordings["new-0"])
        np.testing.assert_array_equal(read.samples, alone.recordings["new-0"].source.samples)


@pytest.mark.parametrize(
    ("prefix", "matrix", "words"),
    [
        ("new", HALF_TURN, "subject new: the sensor 'leg' looks upside down or back to front: a half turn about z"),
        ("new-1", QUARTER_TURN, "recording new-1: the sensor 'leg' looks turned sideways: a quarter turn about x (x, "),
        ("new", MIRROR, "subject new: the sensor 'leg' looks mirrored"),
    ],
)
def test_decode_and_align_correct_it_and_say_so_once(model, caplog, prefix, matrix, words):
    for run in (model.decode, model.align):
        caplog.clear()
        assert run(worn(WEARER, matrix, prefix, LEG)).intervals == run(WEARER).intervals
        (message,) = said(caplog)
        assert message.startswith(words)


def test_a_recording_as_trained_is_spared_its_subjects_turn(model):
    assert same_frames(model, worn(worn(WEARER, HALF_TURN), HALF_TURN, "new-2"), WEARER)


def clips_of(corpus, subject):
    """Each bout's first 4 s, which are too few to be judged alone."""
    return Corpus(
        Recording(f"{name}-{at}", subject, recording.source.cut(at, at + 4))
        for name, recording in corpus.recordings.items()
        for at in range(0, 20, BOUT_S)
    )


def signals_of(corpus):
    return [recording.source for recording in corpus.recordings.values()]


def test_short_clips_follow_their_subject_and_are_never_judged_alone(model, caplog):
    clips = clips_of(WEARER, "new")
    model.decode(worn(clips, HALF_TURN).select(recordings=["new-0-0"]))
    assert not said(caplog)
    assert same_frames(model, worn(clips, HALF_TURN), clips)


@pytest.mark.parametrize("way", ["arrays", "frames", "files", "folder"])
def test_a_loose_clip_is_the_same_alone_and_beside_turned_clips(model, tmp_path, way):
    signals = [signals_of(clips_of(WEARER, "new"))[0], *signals_of(clips_of(worn(WEARER, HALF_TURN), "new"))]
    tables = [pd.DataFrame(signal.samples, columns=CHANNELS) for signal in signals]
    files = [tmp_path / f"r{number}.csv" for number in range(len(tables))]
    for table, file in zip(tables, files, strict=True):
        table.to_csv(file, index=False)
    listed = {"arrays": [signal.samples for signal in signals], "frames": tables}.get(way, files)
    alone, together = listed[:1], tmp_path if way == "folder" else listed
    np.testing.assert_array_equal(*(export.frames(model, given, rate_hz=RATE_HZ)["r0"] for given in (alone, together)))
    first, second = (model.decode(given, rate_hz=RATE_HZ).tier("activity", "r0") for given in (alone, together))
    assert first == second


def test_a_loose_recording_that_shows_its_turn_is_corrected(model):
    assert same_frames(model, signals_of(worn(WEARER, HALF_TURN, "new-1")), signals_of(WEARER))


def test_the_estimator_answers_alike_beside_turned_clips():
    sequences = [
        r.source.cut(s.start_s, s.end_s) for s in TRAINING.segments for r in [TRAINING.recordings[s.recording]]
    ]
    labels, subjects = zip(*((s.label, s.recording[0]) for s in TRAINING.segments), strict=True)
    classifier = SequenceClassifier(DICTIONARY, settings=SETTINGS).fit(sequences, labels, subjects)
    clips = signals_of(clips_of(WEARER, "new"))[:4]
    others = worn(worn(gym("xyz"), HALF_TURN), HALF_TURN, sensor=LEG)
    beside = classifier.predict(clips + signals_of(clips_of(others, "new")))
    assert list(beside[:4]) == list(classifier.predict(clips)) == list(ACTIVITIES)


def test_loose_clips_are_pooled_where_the_user_says_that_they_are_one_wearers(model, caplog):
    loose = signals_of(clips_of(worn(WEARER, HALF_TURN), "new"))
    by_subject = train(TRAINING, DICTIONARY, emission="gmm", settings=SETTINGS | {"features.normalise": "subject"})
    assert same_frames(by_subject, loose, signals_of(clips_of(WEARER, "new")))
    caplog.clear()
    adapted = model.adapt(loose, TRAINING, method="bn")
    assert len(said(caplog)) == 1
    adapted.ask(loose)  # it remembers the turn
    assert len(said(caplog)) == 1
    Recognizer(replace(adapted._model, worn=())).ask(loose)
    assert len(said(caplog)) == 2


def test_a_tilt_is_not_taken_for_a_turn_that_would_also_fit(caplog):
    tilt = rotations(np.radians([[30, 0, 0]]))[0]
    corpus = gym("abcde", takes=4)
    for subject in corpus.subjects:
        corpus = worn(corpus, HALF_TURN @ tilt, f"{subject}-0")
    train(corpus, DICTIONARY, emission="gmm", settings=SETTINGS).decode(worn(WEARER, tilt))
    assert not said(caplog)


def test_repeating_one_movement_adds_no_evidence(model, caplog):
    repeated = changed(WEARER, lambda signal: replace(signal, samples=np.tile(signal.samples[:RATE_HZ], (100, 1))))
    model.decode(worn(repeated, HALF_TURN).select(recordings=["new-0"]))
    assert not said(caplog)


def test_the_setting_turns_it_off_and_the_axes_are_fixed(model, caplog):
    assert not same_frames(model.with_settings({"sensors.reorient": False}), worn(WEARER, HALF_TURN), WEARER)
    assert not said(caplog)
    with pytest.raises(InputError, match="fixed"):
        model.with_settings({"sensors.axes": {"arm": {"acc": CHANNELS[:3]}}})


def test_align_takes_the_setting(model, cli, tmp_path):
    model.save(tmp_path / "m")
    worn(WEARER, HALF_TURN).save(tmp_path / "c")
    command = ("align", tmp_path / "m", tmp_path / "c", "--out", tmp_path / "a.csv")
    assert "half turn" in cli(*command).err
    assert "half turn" not in cli(*command, "--set", "sensors.reorient=false").err


def test_tuning_and_adapting_see_the_corrected_signal(model, caplog):
    tune(model, worn(WEARER, HALF_TURN))
    assert len(said(caplog)) == 1
    caplog.clear()
    adapted = model.adapt(worn(WEARER, HALF_TURN), worn(TRAINING, QUARTER_TURN, "b"), method="bn")
    assert sorted(message.partition(":")[0] for message in said(caplog)) == ["subject b", "subject new"]
    assert adapted.decode(WEARER).intervals == model.adapt(WEARER, TRAINING, method="bn").decode(WEARER).intervals


def test_a_stream_warns_once(model, caplog):
    for corpus, warnings in ((WEARER, 0), (worn(WEARER, HALF_TURN), 1)):
        stream = model.stream()
        for chunk in np.split(np.vstack([r.source.samples for r in corpus.recordings.values()]), 30):
            stream.push(chunk)
        assert len(said(caplog)) == warnings
    assert said(caplog)[0].startswith("stream: the sensor 'arm' looks upside down")


def test_training_corrects_the_subject_and_the_recording_that_disagree(model, caplog):
    corpus = worn(worn(TRAINING, HALF_TURN, "b"), QUARTER_TURN, "d-1", LEG)
    trained = train(corpus, DICTIONARY, emission="gmm", settings=SETTINGS)
    assert [message.partition(":")[0] for message in said(caplog)] == ["subject b", "recording d-1"]
    np.testing.assert_allclose(trained._model.gmm.means, model._model.gmm.means, atol=1e-5)
    assert same_frames(trained, worn(WEARER, HALF_TURN), WEARER)


def test_training_leaves_alone_what_has_no_majority():
    assert not turns_in(worn(gym("ab"), HALF_TURN, "a"))
    both_wrists = gym("abcdef", takes=2)
    for subject in "abcdef":
        both_wrists = worn(both_wrists, MIRROR, f"{subject}-0")
    assert not turns_in(both_wrists)


def test_training_gives_no_common_turn_to_clips_that_name_no_subject():
    def turns_with(subject):
        clips = clips_of(worn(WEARER, HALF_TURN), subject).recordings.values()
        return turns_in(Corpus([*TRAINING.recordings.values(), *clips], TRAINING.segments))

    assert turns_with("new")
    assert not turns_with(UNKNOWN_SUBJECT)


def test_training_does_not_take_other_activities_for_a_turn():
    corpus = worn(TRAINING, HALF_TURN, "b")
    segments = [replace(s, label=f"{s.label} prone") if s.recording[0] == "b" else s for s in corpus.segments]
    assert not turns_in(Corpus(corpus.recordings.values(), segments))


def test_one_subject_is_enough_to_train():
    alone = train(gym("a", takes=6), DICTIONARY, emission="gmm", settings=SETTINGS)
    assert same_frames(alone, worn(WEARER, HALF_TURN), WEARER)


def test_a_converters_counts_are_turned_about_their_zero():
    def in_counts(corpus):
        return changed(corpus, lambda signal: replace(signal, samples=32768 + 1000 * signal.samples))

    counting = train(in_counts(TRAINING), DICTIONARY, emission="gmm", settings=SETTINGS)
    read = counting.read(in_counts(worn(WEARER, HALF_TURN)).recordings["new-0"])
    np.testing.assert_allclose(read.samples, in_counts(WEARER).recordings["new-0"].source.samples, atol=200)


def test_an_axis_that_the_features_use_is_made_from_those_that_they_do_not(caplog):
    used = ["arm_acc_y", "arm_gyro_z"]
    features = FEATURES | {"groups": [{"features": ["mean", "std"], "channels": used}]}
    partial = train(TRAINING, DICTIONARY, emission="gmm", settings=SETTINGS | {"features": features})
    expected = partial.decode(WEARER).intervals
    assert partial.decode(changed(WEARER, lambda signal: signal.select(used))).intervals == expected
    assert not said(caplog)
    assert partial.decode(worn(WEARER, QUARTER_TURN)).intervals == expected
    assert same_frames(partial, worn(WEARER, QUARTER_TURN), WEARER)


def test_check_reports_a_turn_once_and_not_as_wiring(tmp_path):
    worn(TRAINING, QUARTER_TURN, "b").save(tmp_path / "corpus")
    (warning,) = validate(tmp_path / "corpus", None, None).warnings
    assert warning.place == "subject b"
    assert "'train' corrects it" in warning.remedy


def test_a_saved_model_corrects_too(model, tmp_path):
    model.save(tmp_path / "m")
    assert same_frames(Recognizer.load(tmp_path / "m"), worn(WEARER, HALF_TURN), WEARER)


def test_a_damaged_orientation_is_refused(model, tmp_path):
    model.save(tmp_path / "m")
    with zipfile.ZipFile(tmp_path / "m") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    header = json.loads(members["motionunits.json"])
    arm, leg = header["orientation"]
    faults = [{"judged": []}, {"judged": [7]}, {"floor": float("nan")}, {"name": 1}, {"vectors": leg["vectors"]}]
    faults.append({"vectors": [["acc", ["p", "q", "r"], [0, 0, 0]], arm["vectors"][1]]})
    damages = [{"motionunits.json": json.dumps(header | {"orientation": [arm | fault, leg]})} for fault in faults]
    for name in (name for name in members if name.startswith("orientation/0")):
        array = np.load(io.BytesIO(members[name]))
        for wrong in (array[:-1], np.full(array.shape, -1e300)):
            np.save(buffer := io.BytesIO(), wrong)
            damages.append({name: buffer.getvalue()})
    for damage in damages:
        with zipfile.ZipFile(tmp_path / "damaged", "w") as archive:
            for name, data in (members | damage).items():
                archive.writestr(name, data)
        with pytest.raises(InputError, match="damaged"):
            Recognizer.load(tmp_path / "damaged")


def test_a_sensor_at_a_slant_is_corrected_once_the_movement_is_varied_enough(caplog):
    activities = [f"move{number}" for number in range(24)]
    dictionary = {"activities": {name: {"units": [name]} for name in activities}}
    model = train(gym("abc", 2, activities), dictionary, emission="gmm", settings=SETTINGS)
    wearer, slant = gym(["new"], 1, activities), rotations(np.radians([[25, -30, 20]]))[0]

    def error(corpus):
        found, truth = (model.read(each.recordings["new-0"]).samples for each in (worn(corpus, slant), corpus))
        return np.linalg.norm(found - truth) / np.linalg.norm(truth[:, :6])

    assert error(wearer) < 0.15
    assert error(gym(["new"], 1, activities[:2])) > 0.3  # two movements could be any others, at a slant
    model.decode(wearer)
    assert not said(caplog)
    model.decode(worn(wearer, slant))
    assert "'arm' looks tilted by about 40°" in caplog.text
