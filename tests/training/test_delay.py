"""Models that are trained for a delay: what they wait for, what they decide, and how sure they are."""

import io
import json
import re
import sys
from dataclasses import replace

import numpy as np
import pytest
import world

import motionunits
from motionunits import Alignment, Corpus, Dictionary, InputError, Recognizer, Recording, Signal, train
from motionunits.evaluation.metrics import Span, labels_at
from motionunits.features.extractor import Extractor
from motionunits.features.settings import FeatureSettings
from motionunits.training.delay import live_design
from motionunits.training.held_out import HeldOut

DELAY_S = 0.3
WITH_FILLER = {"activities": world.ACTIVITIES, "filler": "other"}
SMALL = {"gmm.gaussians": 1, "network": {"steps": 60, "channels": 16, "batch": 32, "context_s": 0.5}}
QUICK = {"search": False, "gmm.gaussians": 1}


@pytest.fixture(scope="module")
def noisy():
    """Training sessions and those of new wearers, so noisy that a good share of the decisions is wrong."""
    generator = world.World(noise=1.5)
    return generator.sessions(gaps=True, takes=3), generator.sessions(["n1", "n2"], takes=4, length=12, gaps=True)


@pytest.fixture(scope="module")
def live(noisy):
    return train(noisy[0], Dictionary.from_dict(WITH_FILLER), settings=SMALL, delay_s=DELAY_S)


def finals(model, samples, step):
    stream = model.stream()
    updates = [stream.push(samples[at : at + step]) for at in range(0, len(samples), step)]
    return [decision for update in (*updates, stream.close()) for decision in update.final]


def test_a_causal_window_ends_with_its_hop():
    settings = FeatureSettings(window_s=0.5, hop_s=0.2, causal=True, groups=[{"features": ["max", "min"]}])
    frames = Extractor(settings, 10, ["x"])(np.arange(10.0)[:, None])
    assert frames.tolist() == [[1, 0], [3, 0], [5, 1], [7, 3], [9, 5]]


def test_every_decision_is_final_within_the_delay_and_little_sooner(live, noisy, tmp_path):
    live.save(tmp_path / "live.model")
    stream, waits_s = Recognizer.load(tmp_path / "live.model").stream(), []
    for count, row in enumerate(noisy[1].recordings["n1-0"].load().samples[:100], 1):
        waits_s += [count / world.RATE_HZ - (each.start_s + each.end_s) / 2 for each in stream.push(row).final]
    assert waits_s == pytest.approx([stream.delay_s["total"]] * 95)
    assert DELAY_S - 0.05 < stream.delay_s["total"] <= DELAY_S == live.describe()["delay_s"]
    assert stream.delay_s["context"] > 0 and stream.delay_s["lag"] > 0 and live._model.companion is None


def test_a_longer_lag_is_given_with_a_warning_and_the_delay_is_fixed(live, caplog):
    assert live.stream(0).delay_s["lag"] == 0 and not caplog.records
    assert live.stream(1).delay_s["lag"] == 1 and "0.3 s" in caplog.text
    with pytest.raises(InputError, match="fixed"):
        live.with_settings({"delay_s": 1})


@pytest.mark.parametrize(
    ("delay_s", "settings", "cause"),
    [
        (0.01, {}, "20 Hz"),
        (0.1, {"features.hop_s": 0.5}, "features.hop_s"),
        (0.05, {"features.causal": False}, "features.causal"),
        (0.1, {"features.lda": {"dimensions": 3}}, "features.lda"),
    ],
)
def test_a_delay_that_cannot_be_kept_is_refused_and_the_one_offered_can(delay_s, settings, cause, study):
    options = {"emission": "gmm", "settings": QUICK | settings, "subjects": ["s1"]}
    with pytest.raises(InputError) as refusal:
        train(study.corpus, world.dictionary(), delay_s=delay_s, **options)
    (problem,) = refusal.value.problems
    assert problem.place == "delay_s" and cause in problem.cause
    offered_s = float(re.search(r"([\d.]+) s", problem.remedy)[1])
    model = train(study.corpus, world.dictionary(), delay_s=offered_s, **options)
    assert model.stream().delay_s["total"] <= offered_s


@pytest.mark.parametrize(
    ("flags", "word"),
    [
        (("--delay-s", 0), "delay_s"),
        (("--delay-s", "nan"), "delay_s"),
        (("--delay-s", 0.1, "--set", "network.lookahead_s=1"), "network.lookahead_s"),
        (("--delay-s", 0.1, "--set", "features.normalise=subject"), "global"),
    ],
)
def test_the_command_refuses_what_is_not_live(flags, word, cli, study, tmp_path):
    given = "--dictionary", study.folder / "world.yaml", "--out", tmp_path / "m.model"
    assert word in cli("train", study.folder / "corpus", *given, *flags, code=2).err


def test_units_are_unshared_unless_an_activity_is_known_only_by_them(live, study):
    assert live.describe()["validation"]["chosen"]["topology"] == "partition"
    assert "upstairs-ISt-F" in live.dictionary.units
    assert not live_design(study.corpus, world.dictionary(hop={"units": world.JUMP[:2]}), temporal=False)


def test_decode_live_and_held_out_subjects_get_what_a_stream_decides(live, noisy, monkeypatch):
    monkeypatch.setattr("motionunits.decoding.playback._CHUNK_S", 7.03)
    corpus = noisy[1].select(recordings=["n1-0"])
    decided, bouts = finals(live, corpus.recordings["n1-0"].load().samples, 1), []
    for decision in decided:
        bouts += [[]] * decision.begins
        bouts[-1] = [*bouts[-1], decision]
    bouts = [bout for bout in bouts if bout[0].activity]
    expected = [(bout[0].start_s, bout[-1].end_s, bout[0].activity) for bout in bouts]
    found = live.decode(corpus, live=True)
    assert [bout[2:5] for bout in found.tier("activity")] == expected
    confidences = [np.mean([each.confidence for each in bout]) for bout in bouts]
    assert [bout.confidence for bout in found.tier("activity")] == pytest.approx(confidences, abs=2e-4)
    units = labels_at([Span(*unit[2:5]) for unit in found.tier("unit")], [each.start_s + 0.01 for each in decided])
    assert units == [each.unit for each in decided]
    held_out = HeldOut(live._model, live._model.front_end.extract(corpus), isolated=False)
    assert [bout[2:5] for bout in held_out.hypothesis(live._model.settings.decoding)] == expected
    assert [bout[2:5] for bout in live.decode(corpus).tier("activity")] != expected


def test_decode_live_starts_afresh_after_a_gap_and_reports_what_it_cannot_read(live, noisy):
    signal = noisy[1].recordings["n1-0"].load()
    broken, other = replace(signal, gaps=((100, 160),)), Signal(signal.samples[:, :2], world.RATE_HZ, ("x", "y"))
    found = live.decode(Corpus([Recording("broken", "n", broken), Recording("other", "n", other)]), live=True)
    assert len(found.problems) == 1 and not any(i.start_s < 8 and i.end_s > 5 for i in found)
    after = live.decode(signal.samples[160:], rate_hz=world.RATE_HZ, live=True).tier("unit")
    assert [unit.label for unit in found.tier("unit") if unit.start_s >= 8] == [unit.label for unit in after]
    with pytest.raises(InputError, match="isolated"):
        live.decode(noisy[1], live=True, isolated=True)


def test_decode_live_marks_a_dead_link(live, noisy):
    samples = noisy[1].recordings["n1-0"].load().samples.copy()
    samples[100:200] = 0
    found = live.decode(samples, rate_hz=world.RATE_HZ, live=True)
    (fault,) = [mark for mark in found.tier("status") if mark.label == "fault"]
    assert 5 <= fault.start_s <= 6 and 10 <= fault.end_s <= 11.5
    assert not any(bout.start_s < 9 and bout.end_s > 7 for bout in found.tier("activity"))


def test_the_weights_that_are_chosen_live_beat_those_of_whole_recordings(live, noisy):
    def segment_f1(model):
        return motionunits.score(noisy[1], model.decode(noisy[1], live=True), isolated=False)["segments"]["f1"]

    usual = {"insertion_penalty": 10, "acoustic_scale": 0.5, "hysteresis": 0, "forgetting_per_s": 0, "prior_scale": 0}
    assert live.describe()["validation"]["expected"]["decoding"] == "live"
    assert segment_f1(live) > segment_f1(live.with_settings({"decoding": usual})) + 0.05


def test_confidence_is_the_share_of_decisions_that_are_right(live, noisy):
    def judged(model):
        for name, recording in noisy[1].recordings.items():
            decided = finals(model, recording.load().samples, 1000)
            spans = [Span(each.start_s, each.end_s, each.label) for each in noisy[1].segments_of(name)]
            truth = labels_at(spans, [each.start_s + 0.025 for each in decided])
            yield from ((d.confidence, (d.activity or "") == label) for d, label in zip(decided, truth, strict=True))

    def error(pairs):
        return np.abs(np.bincount((5 * pairs[:, 0]).astype(int), pairs[:, 0] - pairs[:, 1])).sum() / len(pairs)

    pairs = np.array(list(judged(live)))
    doubtful, sure = np.array_split(pairs[pairs[:, 0].argsort(), 1], 2)
    assert sure.mean() > doubtful.mean() + 0.15
    validation = live._model.validation.model_copy(update={"calibrations": {}})
    uncalibrated = np.array(list(judged(Recognizer(replace(live._model, validation=validation)))))
    assert error(pairs) < 0.06 < error(uncalibrated)


def test_the_commands_keep_to_the_delay(live, noisy, cli, tmp_path, monkeypatch):
    model, samples = tmp_path / "live.model", noisy[1].recordings["n1-0"].load().samples
    live.save(model)
    rows = "".join(",".join(f"{value:.9g}" for value in row) + "\n" for row in samples)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(rows.encode())))
    start, *events = map(json.loads, cli("stream", model).out.splitlines())
    assert start["delay_s"] == live.stream().delay_s
    assert all(0 < event["confidence"] < 1 for event in events if event["event"] == "current")
    said = [event["confidence"] for event in events if event["event"] == "final"]
    assert said == pytest.approx([each.confidence for each in finals(live, samples, 50)], abs=2e-4)
    cli("export", model, "--to", "c", "--out", tmp_path / "c")
    assert json.loads((tmp_path / "c" / "footprint.json").read_text())["delay_s"] == start["delay_s"]
    noisy[1].save(tmp_path / "corpus")
    decode = "decode", model, tmp_path / "corpus", "--live", "--out", tmp_path / "live.csv"
    cli(*decode)
    assert [i[:5] for i in Alignment.load(tmp_path / "live.csv")] == [i[:5] for i in live.decode(noisy[1], live=True)]
    assert "--cycles" in cli(*decode, "--cycles", tmp_path / "cycles.csv", code=2).err


def test_a_run_scores_streams_beside_a_causal_forest(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("motionunits.experiment.pictures.draw_all", lambda *_: None)
    corpus = world.World().sessions(takes=1).save("mine")
    (tmp_path / "world.yaml").write_text(json.dumps({"activities": world.ACTIVITIES}))
    options = "--test-subjects", "s3", "--dictionary", "world.yaml", "--systems", "rf,gmm", "--set", "search=false"
    printed = cli("run", "mine", "--delay-s", 0.1, *options).out
    forest, gmm = json.loads((tmp_path / "exp/mine/results.json").read_text())["systems"].values()
    test = corpus.select(["s3"])
    streamed = Recognizer.load("exp/mine/systems/gmm/test.model").decode(test, live=True)
    assert gmm["macro_f1"] == pytest.approx(motionunits.score(test, streamed, isolated=False)["macro_f1"], abs=1e-3)
    assert 0 < gmm["recognition_median_s"] <= gmm["recognition_p95_s"] and gmm["missed_changes"] < 0.5
    assert forest["hop_s"] <= 0.1 and forest["false_changes_per_min"] >= 0
    assert "false changes a minute" in printed
    assert "false changes a minute" in (tmp_path / "exp/mine/report.html").read_text(encoding="utf-8")


def test_the_causal_forest_hears_nothing_beyond_its_delay(noisy):
    from motionunits.experiment.trials.windows import WindowClassifier, choose_windows

    training, signal = noisy[0].select(recordings=["s1-0"]), noisy[1].recordings["n1-0"].load()
    windows = choose_windows(training, None, False, 0.1)
    forest = WindowClassifier("rf", world.dictionary(), windows, False, 0, 0.1).fit(training)
    cuts = range(20, 400, 4)
    parts = [Recording(str(cut), "n", Signal(signal.samples[:cut], world.RATE_HZ, signal.channels)) for cut in cuts]
    said = forest.decode(Corpus([*parts, Recording("whole", "n", signal)]))

    def label(name, cut):
        return labels_at([Span(*bout[2:5]) for bout in said.tier("activity", name)], [cut / world.RATE_HZ - 0.01])

    assert [label(str(cut), cut) for cut in cuts] == [label("whole", cut) for cut in cuts]
