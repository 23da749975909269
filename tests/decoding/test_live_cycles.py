"""A stream's phase, count and events, on generated movement whose cycles are known."""

import io
import json
import sys
from dataclasses import replace

import legs
import numpy as np
import pytest
import world

from motionunits import Recognizer, train
from motionunits.decoding.courses import Course, Mark
from motionunits.decoding.follower import Follower


@pytest.fixture(scope="module")
def gait():
    return train(
        legs.corpus([legs.walk(0), legs.walk(1, standing_s=2)]), "gait", emission="gmm", settings={"search": False}
    )


def streamed(model, chunks, lag_s):
    """The current and the final decisions."""
    stream = model.stream(lag_s)
    updates = [*map(stream.push, chunks), stream.close()]
    return [u.current for u in updates if u.current], [decision for u in updates for decision in u.final]


def times_of(name, decisions):
    return np.array([decision.events[name] for decision in decisions if name in decision.events])


def phase_error(decisions, strikes):
    """The root mean square, against a phase that rises evenly from one true heel strike to the next."""
    within = [d for d in decisions if strikes[0] < d.start_s < d.end_s < strikes[-1]]
    laps = np.interp([(d.start_s + d.end_s) / 2 for d in within], strikes, np.arange(len(strikes)))
    return np.sqrt(np.mean(((np.array([d.cycle_phase for d in within]) - laps + 0.5) % 1 - 0.5) ** 2))


def test_the_phase_follows_the_stride_and_a_lag_makes_it_exact(gait):
    walk = legs.walk(5)
    current, final = streamed(gait, walk.samples, 1.5)
    assert all(0 <= decision.cycle_phase < 1 for decision in current + final)
    assert phase_error(current, walk.heel_strikes) < 0.03
    assert phase_error(final, walk.heel_strikes) < 0.005


def test_a_model_without_durations_has_a_phase_too(gait):
    walk, stored = legs.walk(5), Recognizer(replace(gait._model, durations={}, snapped={}))
    assert phase_error(streamed(stored, [walk.samples], 0)[1], walk.heel_strikes[2:]) < 0.04


@pytest.mark.parametrize("lag_s", [0, 0.5, None])
def test_each_event_comes_once_soon_and_between_samples(gait, lag_s):
    walk = legs.walk(5, standing_s=3)
    current, final = streamed(gait, walk.samples, lag_s)
    for decisions in (current, final):
        assert np.abs(times_of("heel strike", decisions) - walk.heel_strikes).mean() < 0.004
        assert np.abs(times_of("toe-off", decisions) - walk.toe_offs).mean() < 0.004
        assert max(d.start_s - time_s for d in decisions for time_s in d.events.values()) < 0.15
        assert decisions[-1].cycle_count == len(walk.toe_offs)


@pytest.mark.parametrize("lag_s", [0.3, None])
def test_the_size_of_the_chunks_changes_nothing(gait, lag_s):
    samples = legs.mounted(legs.walk(5, strides=10), 1).samples
    (each, rows), (some, chunks) = (streamed(gait, parts, lag_s) for parts in (samples, np.array_split(samples, 31)))
    assert rows == chunks and list(map(vars, rows)) == list(map(vars, chunks))
    assert list(times_of("toe-off", each)) == list(times_of("toe-off", some))


@pytest.mark.parametrize("seed", range(4))
def test_a_foot_worn_any_way_round_is_right_from_its_fifth_stride(gait, seed):
    walk = legs.mounted(legs.walk(5, standing_s=4, other_leg=seed > 1), seed)
    samples = walk.samples / (np.repeat([9.80665, 180 / np.pi], 3) if seed == 3 else 1)
    found, true = times_of("heel strike", streamed(gait, [samples], 0.2)[1]), walk.heel_strikes[4:]
    assert found[found > true[0] - 0.1] == pytest.approx(true, abs=0.01)


def test_the_mounting_is_left_alone_if_asked(gait):
    walk, model = legs.walk(5), gait.with_settings({"sensors.reorient": False})
    assert phase_error(streamed(model, [walk.samples * ([-1, -1, 1] * 2)], 0)[1], walk.heel_strikes[5:]) > 0.1


def test_times_go_on_after_a_gap(gait):
    walk = legs.walk(5)
    walk.samples[600:700] = np.nan
    found = times_of("heel strike", streamed(gait, [walk.samples], 0.2)[1])
    assert found[found > 7.3] == pytest.approx(walk.heel_strikes[walk.heel_strikes > 7.3], abs=0.01)


def test_a_dead_sensor_has_no_phase_and_no_events(gait):
    samples = legs.walk(5).samples
    samples[600:] = 0
    late = [decision for decision in streamed(gait, [samples], 0.2)[1] if decision.start_s > 7.5]
    assert late and all(decision.cycle_phase is None and not decision.events for decision in late)


def test_only_cycles_have_a_phase_and_each_bout_its_own_count(study):
    units = ["stand", *world.WALK * 4, "stand", "stand", *world.STAIRS * 3, *world.JUMP, "stand", *world.WALK * 2]
    generator = world.World()
    truth = [unit for unit in units for _ in range(1 + generator.lengths[unit])]
    final = streamed(study.gmm, [generator.recording("r", "s", truth).load().samples], 1)[1]
    assert all((d.cycle_phase is None) == (d.activity in ("stand", "jump")) and not d.events for d in final)
    last = [d for d, after in zip(final, [*final[1:], None], strict=True) if after is None or after.begins]
    assert [d.cycle_count for d in last] == [None, 4, None, 3, None, None, 2]


def test_a_movement_without_a_cycle_has_its_events_each_time(study):
    jump = {"units": world.JUMP, "events": {"take-off": "To", "landing": "La"}}
    model = Recognizer(replace(study.gmm._model, dictionary=world.dictionary(jump=jump)))
    truth = np.repeat(["stand", *world.JUMP * 2, "stand"], 5)
    for decisions in streamed(model, world.World().recording("r", "s", truth).load().samples, 0.5):
        assert times_of("landing", decisions) == pytest.approx([0.75, 1.5], abs=0.11)
    assert times_of("take-off", decisions) == pytest.approx([0.25, 1], abs=0.06)


def test_the_command_writes_them_after_the_released_keys(gait, cli, monkeypatch, tmp_path):
    gait.save(tmp_path / "gait.model")
    samples = legs.walk(5, strides=3).samples
    np.savetxt(rows := io.BytesIO(), samples.astype(np.float32), "%.9g", ",")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(rows.getvalue())))
    lines = list(map(json.loads, cli("stream", tmp_path / "gait.model", "--lag-s", "0.2").out.splitlines()))
    for kind, decisions in zip(("current", "final"), streamed(gait, samples, 0.2), strict=True):
        written = [line for line in lines if line["event"] == kind]
        assert list(written[0])[:6] == ["event", "start_s", "end_s", "activity", "unit", "begins"]
        assert [(line["cycle_phase"], line["cycle_count"], line["events"]) for line in written] == [
            (decision.cycle_phase, decision.cycle_count, decision.events) for decision in decisions
        ]


def followed(places, hops=(2, 2, 2, 2)):
    """The follower of a cycle after these places, its phases, and the places that began. None is another activity."""
    follower, phases, begun = Follower(Course(hops, range(len(hops)), False, (Mark(0, "start", None),))), [], []
    for frame, place in enumerate(places):
        if place is not None:
            begun += follower.step(frame, place, begins=False)
            phases.append(follower.phase(follower))
    return follower, phases, begun


def test_a_slower_wearer_is_learned():
    phases = followed(np.tile(np.repeat(range(4), 4), 9).tolist())[1]
    assert phases[-16:] == pytest.approx((np.arange(16) + 0.5) / 16, abs=0.005)


def test_wavering_neither_counts_nor_begins_anything_twice():
    follower, _, begun = followed([0, 1, 2, 1, 2, 3, 0, 3, 0, 2, None, None, 3])
    assert (follower.count, begun) == (2, [0, 1, 2, 3, 0, 1, 2, 3])
    assert followed([0, 1, 2, 3, *[None] * 9, 0, 1, 2])[0].count == 1


def test_the_phase_waits_in_a_pause():
    assert max(followed([0, 0, *[1] * 500])[1]) < 0.7
    assert set(followed([0, 0, 1, 1, *[2] * 50], hops=(2, 2, 0, 2, 2))[1][4:]) == {0.5}
