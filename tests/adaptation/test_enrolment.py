import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import world

from motionunits import Corpus, InputError, Recognizer, Segment, train
from motionunits.adaptation.enrolment.enrol import enrol
from motionunits.adaptation.enrolment.segmentation import Expected, Segmenter
from motionunits.adaptation.enrolment.targets import UNSURE, Targets

SHIFT = np.array([1.4, -1.4, 1.4, 0])
SCRIPT = ["stand", "walk", "jump", "upstairs"]


def session(done, listed=None, offset=SHIFT, timed=False):
    """One recording of the activities ``done``, labelled as ``listed``, and the time at which each starts."""
    generator = world.World()
    bouts = [generator.sample(activity) for activity in done]
    edges = np.cumsum([0, *map(len, bouts)]) / world.RATE_HZ
    recording = generator.recording("script", "new", [unit for bout in bouts for unit in bout], offset)
    times = pairwise(edges) if timed else [(None, None)] * len(listed or done)
    segments = [Segment("script", *own, label) for own, label in zip(times, listed or done, strict=True)]
    return Corpus([recording], segments), edges[:-1]


def enrolled(recognizer, corpus):
    model = recognizer._model
    return Recognizer(enrol(model, model.front_end.extract(corpus)))


def units_recovered(recognizer, activities, offset):
    """By the network alone: the second pass over cycles would make up for much of a shift."""
    recognizer = Recognizer(replace(recognizer._model, durations={}))
    generator = world.World()
    generator.rng = np.random.default_rng(1)
    takes = enumerate(activities * 8)
    recordings = [generator.recording(f"r{n}", "new", generator.sample(name), offset) for n, name in takes]
    return generator.agreement(recognizer.decode(Corpus(recordings), isolated=True))


@pytest.mark.parametrize("timed", [False, True])
def test_one_recording_of_the_script_adapts_the_model(study, timed):
    adapted = enrolled(study.nn, session(SCRIPT, offset=1.2 * SHIFT, timed=timed)[0])
    assert units_recovered(adapted, SCRIPT, 1.2 * SHIFT) > units_recovered(study.nn, SCRIPT, 1.2 * SHIFT) + 0.1
    corpus, starts = session(SCRIPT, timed=timed)
    record = enrolled(study.nn, corpus).describe()["adaptation"]
    assert json.loads(json.dumps(record)) == record
    assert [step["activity"] for step in record["steps"]] == SCRIPT
    assert [step["start_s"] for step in record["steps"]] == pytest.approx(starts, abs=0.001 if timed else 0.3)
    assert record["activities_not_enrolled"] == record["steps_not_done"] == record["warnings"] == []


def test_activities_that_were_left_out_are_kept(study):
    left_out = ["walk", "upstairs", "jump"]
    adapted = enrolled(study.nn, session(["stand"], offset=2 * SHIFT)[0])
    assert adapted.describe()["adaptation"]["activities_not_enrolled"] == left_out
    assert units_recovered(adapted, left_out, 0) > units_recovered(study.nn, left_out, 0) - 0.01
    frames = np.array([study.world.means[unit] for unit in world.WALK + world.JUMP], np.float32)
    before, after = (model._model.network for model in (study.nn, adapted))
    stacked = np.tile(study.nn._model.front_end.normaliser(frames), len(before.offsets))
    assert np.abs(after.posteriors(stacked) - before.posteriors(stacked)).max() < 0.1


def test_a_step_that_was_not_done_is_reported_and_left_out(study, caplog):
    corpus, _ = session(["stand", "walk", "upstairs"], listed=SCRIPT, offset=0)
    record = enrolled(study.nn, corpus).describe()["adaptation"]
    assert record["steps_not_done"] == [{"recording": "script", "step": 3, "activity": "jump"}]
    assert record["activities_not_enrolled"] == ["jump"]
    assert "'jump', does not seem to have been done" in caplog.text


def test_rest_between_the_steps_goes_to_the_filler():
    dictionary = world.Dictionary.from_dict({"name": "rests", "activities": world.ACTIVITIES, "filler": "other"})
    recognizer = train(world.World().sessions(gaps=True), dictionary, emission="nn", settings=world.SETTINGS)
    rest = "+".join(["other"] * 4)
    corpus, starts = session([rest, "walk", rest, "upstairs"], listed=["walk", "stand", "upstairs"], offset=0)
    record = enrolled(recognizer, corpus).describe()["adaptation"]
    assert [step["start_s"] for step in record["steps"]] == pytest.approx(starts[1::2], abs=0.3)


def test_steps_that_the_network_confuses_are_parted_where_the_signal_changes():
    frames = np.random.default_rng(0).normal(0, 0.3, (200, 4))
    frames[70:] += 2
    heard_as_the_first = [Expected(np.full(200, 0.6), 1, 100.0), Expected(np.full(200, 0.3), 1, 100.0)]
    assert Segmenter(frames, 2, 0.05).search(heard_as_the_first) == [slice(0, 70), slice(70, 200)]


def test_targets_and_the_prior_shift_have_the_values_worked_out_by_hand():
    class Unadapted:
        prior = np.array([0.1, 0.1, 0.3, 0.5])

        def posteriors(self, stacked):
            return stacked.copy()

    uses = np.array([[1, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]], bool)
    targets = Targets(Unadapted(), uses, shares=np.array([0.8, 0.2, 0]))
    before = np.array([[0.1, 0.3, 0.4, 0.2]] * 2)
    wanted = targets.of(before, before, states=np.array([0, UNSURE]), forms=np.array([0, 0]))
    assert wanted == pytest.approx(np.array([[0.5, 0.3, 0, 0.2], before[1]]))
    assert np.exp(targets.prior_shift()) == pytest.approx([2, 2, 1 / 3, 1])


def test_bad_input_is_refused_with_a_remedy(study):
    corpus, _ = session(SCRIPT)
    with pytest.raises(InputError, match=r"no network.*`source`"):
        enrolled(study.gmm, corpus)
    with pytest.raises(InputError, match=r"no labels.*segments\.csv"):
        enrolled(study.nn, corpus.unlabelled())
    with pytest.raises(InputError, match="Did you mean 'walk'"):
        enrolled(study.nn, session(["walk"], listed=["wakl"])[0])
    with pytest.raises(InputError, match="too short"):
        enrolled(study.nn, session(["jump"], listed=SCRIPT * 3)[0])
    untrained = Recognizer(replace(study.nn._model, occupancy=0 * study.nn._model.occupancy))
    with pytest.raises(InputError, match="not trained on 'stand'"):
        enrolled(untrained, corpus)
