"""Faults are put into a generated IMU at known times."""

import failing
import numpy as np
import pytest
from failing import ACC, BOTH, CHANNELS, FAULTS, GYRO, RATE_HZ, coarse, failed, model, session

from motionunits import Alignment, Corpus, Recognizer, Recording, Signal, train

WALK = session(9, "walk", "walk")


def finals(recognizer, samples, lag_s=1):
    stream = recognizer.stream(lag_s)
    return stream.push(samples).final + stream.close().final


def between(decisions, start_s, end_s, field="status"):
    return {getattr(decision, field) for decision in decisions if start_s <= decision.start_s < end_s}


def marks(alignment):
    return [(mark.label, mark.start_s, mark.end_s) for mark in alignment.tier("status")]


def decoded(recognizer, samples, rate_hz=RATE_HZ, **options):
    return recognizer.decode(Signal(samples, rate_hz, CHANNELS), **options)


@pytest.mark.parametrize("kind", ["gmm", "older", "oldest"])
@pytest.mark.parametrize("activity", ["stand", "walk"])
@pytest.mark.parametrize("columns", [ACC, GYRO], ids=["acc", "gyro"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_marked_from_its_start_to_its_end_and_nowhere_else(fault, columns, activity, kind):
    samples = failed(session(9, activity, activity), fault, columns, 4.07, 8)
    decisions = finals(model(kind), samples)
    assert between(decisions, 4.1, 8) == {"fault"}
    assert between(decisions, 0, 3.3) == between(decisions, 8.7, 12) == {"ok"}
    ((label, start_s, end_s),) = marks(decoded(model(kind), samples))
    assert label == "fault" and {d.status == "fault" for d in decisions if start_s <= d.start_s < end_s} == {True}
    assert between(decisions, 0, start_s) == between(decisions, end_s, 12) == {"ok"}


@pytest.mark.parametrize("start_s", [3, 3.02, 3.18])
def test_the_current_decision_says_so_within_a_second_though_the_network_looks_further_ahead(start_s, caplog):
    stream = model("nn").stream()
    assert stream.delay_s["context"] > 1 and not caplog.text
    updates = enumerate(map(stream.push, failed(WALK[:250], "frozen", BOTH, start_s)), 1)
    said = [(count / RATE_HZ - start_s, (now.status, now.activity)) for count, (now, _) in updates if now]
    assert {status for after_s, (status, _) in said if after_s <= 0} == {"ok"}
    assert {what for after_s, what in said if after_s >= 0.9} == {("fault", None)}
    assert "acc_x, acc_y" in caplog.text and "gyro_x" in caplog.text


@pytest.mark.parametrize("kind", ["gmm", "older"])
@pytest.mark.parametrize("columns", [ACC, GYRO, BOTH], ids=["acc", "gyro", "both"])
@pytest.mark.parametrize("fault", ["zero", "frozen", "stuck at a half"])
def test_so_is_a_sensor_that_never_worked(fault, columns, kind):
    samples = failed(session(9, "stand"), fault, columns, 0)
    assert between(finals(model(kind), samples), 0, 6) == {"fault"}


@pytest.mark.parametrize("kind", ["gmm", "older", "coarse"])
def test_a_still_person_on_a_coarse_sensor_is_neither_but_its_faults_are_found(kind, caplog):
    samples = coarse(session(9, "stand", "run", "stand", "walk"))
    assert (samples[650:850] == samples[650]).all() and (samples[:250] == samples[0]).all()
    assert between(finals(model(kind), samples), 0, 24) == {"ok"}
    assert not marks(decoded(model(kind), samples)) and not caplog.text
    for fault, columns, start_s in (("frozen", BOTH, 8), ("zero", GYRO, 8), ("zero", ACC, 15)):
        assert between(finals(model(kind), failed(samples, fault, columns, start_s)), start_s, start_s + 3) == {"fault"}


def test_a_switch_and_a_slow_channel_hold_their_values_and_a_dead_sensor_in_training_teaches_nothing():
    def with_more(samples):
        slow = np.random.default_rng(0).normal(20, 3, len(samples) // RATE_HZ).repeat(RATE_HZ)
        return Signal(np.column_stack([samples, samples[:, 3] > 1.5, slow]), RATE_HZ, (*CHANNELS, "contact", "heat"))

    data = failing.corpus()
    signals = {name: recording.load().samples for name, recording in data.recordings.items()}
    signals["r0"] = failed(signals["r0"], "zero", ACC, 0)
    data = Corpus([Recording(name, name, with_more(samples)) for name, samples in signals.items()], data.segments)
    trained = train(data, failing.dictionary(), emission="gmm", settings={"search": False, "sensors.reorient": False})
    samples = session(9, "run", "stand", "walk")
    ranges = dict(trained._model.front_end.spec.ranges)
    ranges["contact",] = ranges["contact",]._replace(size=(0, 1))  # an earlier release counted constant seconds too
    for recognizer in (trained, failing.older(trained, ranges=ranges)):
        assert not marks(recognizer.decode(with_more(samples)))
    assert [mark[0] for mark in marks(trained.decode(with_more(failed(samples, "frozen", ACC, 9))))] == ["fault"]


@pytest.mark.parametrize("kind", ["gmm", "older"])
def test_a_movement_unlike_any_in_training_is_unfamiliar_and_a_spike_is_soon_forgotten(kind, caplog):
    samples = session(9, "walk", "shake", "shake", "walk", "walk")
    decisions = finals(model(kind), samples)
    assert between(decisions, 9, 18) == {"unfamiliar"}
    assert between(decisions, 0, 5) == between(decisions, 22, 30) == {"ok"}
    assert [mark[0] for mark in marks(decoded(model(kind), samples))] == ["unfamiliar"] and "unlike any" in caplog.text
    samples = WALK.copy()
    samples[200, 0] = 9999
    assert between(finals(model(kind), samples), 8, 12) == {"ok"}


def test_a_gentle_movement_can_be_unfamiliar_too_also_after_saving(tmp_path):
    model().save(tmp_path / "the.model")
    turning_alone = session(9, "stand") + session(9, "run") * [0, 0, 0, 1, 1, 1]
    assert between(finals(Recognizer.load(tmp_path / "the.model"), turning_alone), 2, 6) == {"unfamiliar"}


def test_what_a_model_is_grown_with_becomes_familiar():
    grown = model().grow(failing.dictionary("shake"), failing.corpus(("shake",)))
    assert between(finals(grown, session(9, "shake")), 0, 6) == {"ok"}


@pytest.mark.parametrize("kind", ["gmm", "nn"])
def test_with_every_sensor_dead_there_is_no_activity_and_then_it_begins_again(kind, caplog):
    samples = failed(WALK, "frozen", BOTH, 4, 8)
    decisions = finals(model(kind), samples)
    assert between(decisions, 4, 8, "activity") == {None} and between(decisions, 4, 8, "confidence") == {0}
    assert next(d for d in decisions if d.start_s > 8 and d.activity).begins
    caplog.clear()
    found = decoded(model(kind), samples)
    when = "from {1:.1f} to {2:.1f} s".format(*marks(found)[0])
    assert [i.tier for i in found if i.start_s < 8 and i.end_s > 4] == ["status"]
    assert {i.label for i in found.tier("activity")} == {"walk"} and when in caplog.text
    dead = failed(WALK, "zero", BOTH, 0)
    assert [i[1:5] for i in decoded(model(kind), dead)] == [("status", 0, 12, "fault")]
    assert [i.confidence for i in decoded(model(kind), dead, isolated=True).tier("activity")] == [0]


@pytest.mark.parametrize("fault", ["zero", "at its limit"])
@pytest.mark.parametrize("columns", [ACC, GYRO], ids=["acc", "gyro"])
def test_with_one_sensor_dead_the_other_tells_the_activity_with_half_the_confidence(columns, fault):
    samples = failed(session(9, "walk", "run", "stand"), fault, columns, 0)
    decisions, found = finals(model("nn"), samples), decoded(model("nn"), samples).tier("activity")
    for start_s, activity in ((2, "walk"), (8, "run"), (14, "stand")):
        assert between(decisions, start_s, start_s + 2, "activity") == {activity}
        assert [i.label for i in found if i.start_s < start_s + 2 and i.end_s > start_s] == [activity]
    assert max(i.confidence for i in found) <= 0.5


def test_a_model_that_normalises_by_recording_is_not_thrown_by_a_sensor_at_its_limit():
    settings = {"search": False, "sensors.reorient": False, "features.normalise": "recording"}
    trained = train(failing.corpus(), failing.dictionary(), emission="gmm", settings=settings)
    samples = failed(session(9, "stand", "walk", "run", "stand", "run", "walk"), "at its limit", BOTH, 7, 11)
    labels = [i.label for i in decoded(trained, samples).tier("activity") if i.end_s - i.start_s > 3]
    assert labels == ["stand", "run", "stand", "run", "walk"]


def test_a_sensor_that_sends_no_numbers_does_not_end_a_stream():
    samples = WALK.copy()
    samples[200:, GYRO] = np.nan
    decisions = finals(model("nn"), samples)
    assert decisions[-1].end_s == 12 and between(decisions, 4, 12) == {"fault"}
    assert between(decisions, 7, 12, "activity") == {"walk"}


@pytest.mark.parametrize("lag_s", [0, 0.3])
def test_chunking_changes_no_status(lag_s):
    samples = failed(failed(session(9, "walk", "shake"), "zero", GYRO, 1.1, 4), "frozen", ACC, 3, 5)
    stream = model().stream(lag_s)
    one_by_one = [decision for row in samples for decision in stream.push(row).final] + stream.close().final
    assert [(*d, d.status) for d in one_by_one] == [(*d, d.status) for d in finals(model(), samples, lag_s)]


def test_a_fault_is_found_before_resampling_and_keeps_its_times_after_a_gap():
    samples = failed(session(9, "walk", "walk", "walk"), "frozen", ACC, 10, 14)
    signal = Signal(samples, 40, CHANNELS, gaps=((100, 200),))
    ((_, start_s, end_s),) = marks(model().decode(signal))
    assert 12.5 - 0.7 < start_s <= 12.5 and 17.5 <= end_s < 17.5 + 0.7


@pytest.mark.parametrize("name", ["a.csv", "a.json", "a.TextGrid", "a.eaf", "a.ctm", "{recording}.eaf"])
def test_the_marks_are_saved_in_every_form(name, tmp_path):
    found = decoded(model(), failed(WALK, "zero", BOTH, 4, 8))
    found.save(tmp_path / name)
    assert marks(Alignment.load(tmp_path / name)) == marks(found) != []
