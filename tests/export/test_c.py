"""The C export, compiled with warnings as errors and with sanitizers, against Python's stream."""

import io
import json
import subprocess
import sys
from dataclasses import replace
from itertools import product

import manual
import numpy as np
import pytest
import world

from motionunits import Corpus, Dictionary, InputError, Recognizer, Recording, Signal, export, train
from motionunits.emissions.backbone import Backbone
from motionunits.emissions.designs import random_neural
from motionunits.emissions.layers import random_layers
from motionunits.emissions.settings import NetworkSettings
from motionunits.features.extractor import Extractor
from motionunits.features.frontend import Normaliser, Projection
from motionunits.features.functions import BUILT_IN
from motionunits.features.settings import FeatureSettings
from motionunits.features.spectrum import designed
from motionunits.features.waveform import Waveform, WaveformSpec
from motionunits.model.validation import Calibration, Validation

SANITIZED = "-g -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
# Writes the emission scores, and the newest frame unless it is packed, at every step. An argument asks for a flush.
PROBE = """
#include <stdio.h>
#include "mu_parts.h"
static mu_stream s;
/* In place of mu_status_code.h, so that the frames of a dead sensor are seen as they are computed. */
void mu_hear(mu_watch *watch, const float sample[MU_CHANNELS]) { (void)watch, (void)sample; }
void mu_mend(const mu_watch *watch, float columns[MU_COLUMNS]) { (void)watch, (void)columns; }
void mu_mark(mu_watch *watch, bool is_final, mu_decision *decision) { (void)watch, (void)is_final, (void)decision; }
static void write_steps(void)
{
    static float frame[MU_WIDTH + MU_WAVE_COLUMNS];
    mu_decision decision;
    while (mu_final(&s, &decision)) {
        const int32_t newest = (s.stage_rings[0].oldest + MU_FRAME_ROWS - 1) % MU_FRAME_ROWS;
        memcpy(frame, s.cells + newest * MU_FRAME_CELLS, MU_IS_PACKED ? 0 : sizeof frame);
        fwrite(s.scores, sizeof(float), MU_EMISSIONS, stdout);
        fwrite(frame, sizeof frame, 1, stdout);
    }
}
int main(int argc, char **argv)
{
    float sample[MU_CHANNELS];
    (void)argv;
    mu_init(&s, 0);
    while (fread(sample, sizeof sample, 1, stdin) && mu_push(&s, sample))
        write_steps();
    if (argc > 1 && mu_flush(&s))
        write_steps();
    return 0;
}
"""


def build(device, model, folder, flags=SANITIZED, **options):
    export.save(model, folder, to="c", **options)
    device.run(["make", f"CFLAGS={device.WARNINGS} {flags}"], folder)
    return folder


def probe(device, model, folder, samples, **options):
    export.save(model, folder, to="c", **options)
    (folder / "probe.c").write_text(PROBE)
    parts = ["-DMU_STATUS_CODE_H", *device.RECOGNISER]
    device.run(["cc", *f"-std=c99 {device.WARNINGS} {SANITIZED}".split(), "probe.c", *parts, "-lm"], folder)
    return probe_again(device, model, folder, samples)


def probe_again(device, model, folder, samples, *flush):
    out, states = device.run(["./a.out", *flush], folder, samples.astype(np.float32).tobytes()), model._model.gmm.states
    return np.hsplit(np.frombuffer(out, np.float32).reshape(-1, states + model._model.front_end.full_width), [states])


def frames_of(model, samples):
    """As `decode` computes them: for the whole recording at once."""
    front_end, samples = model._model.front_end, samples.astype(np.float32)
    raw = np.hstack([front_end.extractor(samples), front_end.waveform(samples)])
    return front_end.finished(raw, front_end.normaliser)


def changed(model, **parts):
    return Recognizer(replace(model._model, **parts))


def with_features(model, settings, **parts):
    """The model's graph on other features, which are not scaled, with one Gaussian for all states."""
    old = model._model
    extractor = Extractor(FeatureSettings(**settings), world.RATE_HZ, world.CHANNELS)
    ones = np.ones(len(extractor.names), np.float32)
    front_end = replace(old.front_end, extractor=extractor, normaliser=Normaliser(0 * ones, ones), **parts)
    ones = np.ones(front_end.width)
    return changed(model, front_end=front_end, gmm=old.gmm.flat(old.gmm.states, 0 * ones, ones), network=None)


def lines_of(samples):
    return [",".join(f"{value:.9g}" for value in row) for row in samples]


def text_of(lines):
    return "\n".join(lines).encode("utf-8", "surrogateescape") + b"\n"


def events(output):
    return [
        {key: value for key, value in json.loads(line).items() if key != "message"} for line in output.split("\n")[:-1]
    ]


@pytest.fixture
def agree(device, cli, monkeypatch):
    """Checks that a folder's program and `motionunits stream` write the same events, and returns them."""

    def check(folder, lines, *flags):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text_of(lines))))
        expected = events(cli("stream", folder / "the.model", *flags).out)
        found = events(device.run(["./stream", *flags], folder, text_of(lines)).decode("ascii"))
        for key in ("confidence", "cycle_phase"):  # the last decimal may round either way
            ours, theirs = ([event.pop(key, 0) for event in each] for each in (found, expected))
            assert ours == pytest.approx(theirs, abs=2e-4)
        assert found == expected
        return expected

    return check


@pytest.fixture(scope="module")
def noisy():
    """A network with a filler, units, a projection and context, and a session on which the search matters."""
    generator = world.World(noise=1.5)
    dictionary = Dictionary.from_dict({"activities": world.ACTIVITIES, "filler": "other"})
    features = {"window_s": 0.25, "hop_s": 0.1, "groups": [{"channels": ["a", "b", "d"]}]}
    features["lda"] = {"dimensions": 7, "context_s": 0.1, "context_frames": 1}
    settings = world.SETTINGS | {"features": features, "network.steps": 60, "network.context_s": 0.3}
    model = train(generator.sessions(gaps=True), dictionary, settings=settings)
    spec = replace(model._model.front_end.spec, units={"b": "g", "d": "rad/s"})
    model = changed(model, front_end=replace(model._model.front_end, spec=spec))
    samples = generator.sessions(["new"], takes=1, length=20, gaps=True).recordings["new-0"].load().samples
    return model, samples[: len(samples) // 2 * 2 - 1]  # the last hop is not whole


@pytest.fixture(scope="module")
def program(device, noisy, tmp_path_factory):
    folder = build(device, noisy[0], tmp_path_factory.mktemp("c"))
    noisy[0].save(folder / "the.model")
    return folder


@pytest.mark.parametrize("flags", [(), ("--lag-s", "0"), ("--lag-s=0.3",)])
def test_the_program_writes_what_python_does(flags, agree, program, noisy):
    finals = [event for event in agree(program, lines_of(noisy[1]), *flags) if event["event"] == "final"]
    assert len(finals) == len(noisy[1]) // 2 + 1 and len({event["activity"] for event in finals}) >= 4


def test_a_live_model_holds_forgets_and_is_calibrated_as_in_python(device, agree, noisy, tmp_path):
    weights = {"hysteresis": 0.7, "forgetting_per_s": 3, "filler_penalty": 5}
    old = noisy[0].with_settings({"decoding": weights})._model
    calibrations = {
        "current": Calibration(weights=(0.7, 0.2, -2), bias=1),
        "final": Calibration(weights=(0.3, 0.6, -3), bias=2),
    }
    settings, validation = old.settings.model_copy(update={"delay_s": 0.8}), Validation(calibrations=calibrations)
    model = Recognizer(replace(old, settings=settings, validation=validation))
    model.save(build(device, model, tmp_path) / "the.model")
    start, *_ = agree(tmp_path, lines_of(noisy[1]))
    assert start["delay_s"]["total"] <= 0.8 and start["delay_s"]["lag"] > 0
    agree(tmp_path, lines_of(noisy[1]), "--lag-s", "0")


@pytest.mark.parametrize("count", [0, 1, 4, 5, 6, 9, 24, 33])
def test_short_streams_end_as_in_python(count, agree, program, noisy):
    agree(program, lines_of(noisy[1][:count]))


def test_mixtures_and_activities_that_follow_themselves(device, agree, study, tmp_path):
    generator = world.World()
    units = [
        unit for activity in ("jump", "jump", "upstairs", "upstairs", "walk") for unit in generator.sample(activity)
    ]
    study.gmm.save(build(device, study.gmm, tmp_path) / "the.model")
    said = agree(tmp_path, lines_of(generator.recording("r", "s", units).load().samples))
    begun = [event["activity"] for event in said if event["event"] == "final" and event["begins"]]
    assert begun == ["jump", "jump", "upstairs", "upstairs", "walk"]


def test_columns_are_found_and_converted_as_in_python(agree, program, noisy):
    samples = noisy[1][:150].astype(float)
    a, b, _, d = samples.T
    timed = lines_of(np.column_stack([d * 180 / np.pi, np.arange(150) * 50, a, 7 + a, b * 9.80665]))
    header = '\ufeffD (°/s),time_ms,"a",extra,b [m/s²]'
    for lines in (
        ["# a comment", "Device: watch", header, *timed],
        [line.replace(",", ";").replace(".", ",") + "\r" for line in (header, *timed)],
        ["ch0\tch1\tch2\tch3", *(line.replace(",", "\t") for line in lines_of(samples))],
        [line.replace(",", "  ") for line in lines_of(samples[:, [0, 1, 3]])],
        ["a,b,d", *lines_of(samples[:70, [0, 1, 3]]), "d,b,a", *lines_of(samples[70:, [3, 1, 0]])],
    ):
        assert sum(event["event"] == "final" for event in agree(program, lines)) == 75


def test_garbled_rows_are_handled_as_in_python(agree, program, noisy):
    lines = ["0.5,1", *lines_of(noisy[1][:400])]
    lines[20], lines[40], lines[60] = lines[20][:13], lines[40] + lines[41], "\udcff\udcfe\0,\udc80"
    lines[80:83] = ["1,nan,2,3", "1,2,3,", "0x10,1e999,3,4"]
    lines[100], lines[110], lines[120] = "battery low", "", "1e37,-1e37,0,1e37"
    lines[130:136] = [
        ",,,",
        "#DIV/0!,1,2,3",
        lines[132] + "\r" + lines[133],
        '"", "", "", ""',
        "None,None",
        "0.3,0.7,,",
    ]
    lines[150:155] = ["1,,,1"] * 5  # the longest loss that is filled in
    lines[200:206] = lines[209:230] = lines[-2:] = ["nan,nan,nan,nan"] * 6
    assert set(agree(program, lines)[-1]["faults"]) == {"garbled", "skipped", "bridged", "gap", "short", "sensor"}


def test_noise_does_no_harm(program, noisy):
    rng, good = np.random.default_rng(0), text_of(["a,b,c,d", *lines_of(noisy[1][:60])])
    signs = rng.choice(list(b'0123456789,,,\n.-e;\t "([)\xc2\xf0\0'), 30_000).astype(np.uint8).tobytes()
    for noise in (rng.bytes(30_000), signs, b"1," * 600_000, b"x" * 1_200_000):
        for given, codes in ((noise, (0, 2)), (good + noise + b"\n" + good, (0,))):
            done = subprocess.run(program / "stream", input=given, capture_output=True)
            assert done.returncode in codes, done.stderr[-2000:]
            assert events(done.stdout.decode("ascii"))[0]["event"] == "start"


@pytest.mark.parametrize(
    ("flags", "lines", "message"),
    [
        ([], ["a,b,x", "1,2,3"], "no channel 'd'"),
        ([], ["a,b (deg/s),d", "1,2,3"], "no channel 'b' in a unit like g"),
        ([], ["1,2"] * 3, "2 cells, where a row has 3"),
        ([], ["1,2,3", *["1,2"] * 200], "line 100: 2 cells"),
        ([], ["t,a,b,d", *(f"{i / 50},1,2,3" for i in range(60))], "10 % off the model's 20.0 Hz"),
        (["--lag-s", "1.1"], [], "memory for 1 s"),
        (["--lag-s", "inf"], [], "memory for 1 s"),
        (["--lag-s", "soon"], [], "not a lag"),
        (["--lag"], [], "Usage"),
    ],
)
def test_input_that_is_all_wrong_is_refused(flags, lines, message, program):
    done = subprocess.run([program / "stream", *flags], input=text_of(lines), capture_output=True)
    assert done.returncode == 2 and message in done.stderr.decode()


def test_rows_that_never_came_are_warned_of(program):
    lines = ["t,a,b,d", *(f"{i / 20},1,2,3" for i in (*range(60), *range(80, 90)))]
    done = subprocess.run(program / "stream", input=text_of(lines), capture_output=True, check=True)
    assert done.stderr.count(b"count the rows") == 1


def test_every_feature_has_pythons_value(device, study, tmp_path):
    names = [*BUILT_IN, "log_std", "log_slope"]
    groups = [
        {"features": names},
        {"features": names, "channels": ["b", "d"], "window": "hamming", "window_s": 1.05, "log_floor": 0.1},
        {"features": names, "channels": ["c"], "window_s": 0.05},
    ]
    model = with_features(study.gmm, {"window_s": 0.8, "hop_s": 0.15, "groups": groups})
    samples = (np.random.default_rng(0).normal(0, 0.4, (300, 4)) + np.array([0, 0.5, 0, -0.2])).astype(np.float32)
    samples[100:160] = 0.25
    front_end = model._model.front_end
    frames = probe(device, model, tmp_path, samples)[1]
    assert len(frames) > 90
    assert frames == pytest.approx(front_end.normaliser(front_end.extractor(samples))[: len(frames)], abs=1e-3)


def test_a_projection_that_only_looks_back(device, study, tmp_path):
    rng = np.random.default_rng(0)
    projection = Projection(np.array([-3, -1]), rng.normal(size=(24, 5)).astype(np.float32))
    model, samples = with_features(study.gmm, {}, projection=projection), rng.normal(size=(50, 4))
    front_end = model._model.front_end
    expected = front_end.finished(front_end.extractor(samples), front_end.normaliser)
    scores, frames = probe(device, model, tmp_path, samples)
    assert frames == pytest.approx(expected[:48], abs=1e-4)
    assert scores == pytest.approx(model._model.gmm.scores(expected[:48]), rel=1e-4)


@pytest.mark.parametrize(("backbone", "int8"), [("dense", False), ("conv", False), ("conv", True)])
def test_any_ensemble_scores_as_in_python(backbone, int8, device, study, tmp_path):
    rng, states = np.random.default_rng(0), study.gmm._model.gmm.states
    settings = NetworkSettings(backbone=backbone, generator=(19, 8, 9)[: 3 - int8], classifier=(7, 11))
    network = random_neural(settings, (-4, -1, 0, 2), 4, rng.dirichlet(np.ones(states)), rng, 3, 2)
    other = random_layers(3, (settings.generator[-1], states), rng, output=True)
    network = replace(network, heads=(*network.heads, other))
    for name, array in network.to_arrays().items():
        if "/" in name:
            array += rng.uniform(0 if "norm" in name else -0.5, 0.5, array.shape)
    model = changed(study.gmm, network=network.select(np.array([-1, *range(1, states)])))
    samples = rng.normal(0, 4, (40, 4)).astype(np.float32)
    expected = model._model.network.scores(model._model.front_end.normaliser(samples))[:38]
    assert expected.std(axis=0).mean() > 0.1
    scores = probe(device, model, tmp_path, samples, int8=int8)[0]
    assert scores == pytest.approx(expected, abs=0.1 if int8 else 1e-4)


@pytest.mark.parametrize("int8", [False, True])
def test_a_dense_student_and_its_companion_score_as_in_python(int8, device, study, tmp_path):
    rng, old = np.random.default_rng(0), study.nn._model
    settings = NetworkSettings(backbone="dense", generator=(9,), classifier=())
    model = changed(study.nn, companion=random_neural(settings, (-2, 0, 5), 4, old.network.prior, rng))
    samples = rng.normal(1, 1.5, (40, 4)).astype(np.float32)
    probe(device, model, tmp_path, samples[:0], int8=int8)
    for count in (1, 4, 40):
        expected = model._model.emission.scores(old.front_end.normaliser(samples[:count]))
        scores = probe_again(device, model, tmp_path, samples[:count], "flush")[0]
        assert scores == pytest.approx(expected, abs=0.1 if int8 else 1e-4)


@pytest.mark.parametrize("int8", [False, True])
def test_a_temporal_network_scores_as_in_python_to_the_last_frame(int8, each_temporal, device, tmp_path):
    model, samples = each_temporal
    assert model._model.network.is_temporal
    probe(device, model, tmp_path, samples[:0], int8=int8)
    for count in (12, 23, 64, len(samples)):
        expected = model._model.emission.scores(frames_of(model, samples[:count]))
        scores = probe_again(device, model, tmp_path, samples[:count], "flush")[0]
        assert scores == pytest.approx(expected, abs=0.15 if int8 else 2e-3)
    assert expected.std(axis=0).mean() > 0.15


@pytest.mark.parametrize("kind", ["plain", "causal", "lda", "alone", "early companion", "late companion"])
def test_a_temporal_network_decides_as_in_python_across_gaps(kind, temporal, device, agree, tmp_path):
    model, samples = temporal(kind)
    model.save(build(device, model, tmp_path) / "the.model")
    lines, lost = lines_of(samples), ",".join(["nan"] * 6)
    lines[100:103] = [lost] * 3
    lines[300:400] = lines[407:500] = lines[540:640] = [lost] * 100
    said = agree(tmp_path, lines)
    assert set(next(event["faults"] for event in said if "faults" in event)) >= {"bridged", "gap", "short"}
    assert len({event["activity"] for event in said if event["event"] == "final"}) >= 3

    stream, chunks = model.stream(), np.split(samples, [1, 3, 50, 51, 400])
    finals = [decision for chunk in chunks for decision in stream.push(chunk).final] + stream.close().final
    assert device.in_c(tmp_path, samples) == finals


def in_other_units(model, samples, gain, zero):
    """Only the front end, for a sensor that reads `zero + gain * x`. Its features say nothing, and could overflow."""
    old, samples = model._model.front_end, (zero + gain * samples).astype(np.float32)
    (sensor,), extractor = old.waveform.spec.sensors, old.extractor
    sensor = sensor._replace(vectors=tuple(vector._replace(zero=(zero,) * 3) for vector in sensor.vectors))
    shape = extractor.channels, 100, extractor.hop
    waveform = Waveform(WaveformSpec(points=2, sensors=(sensor,), spectrum=designed([samples], *shape)), *shape)
    columns = np.hstack([extractor(samples), waveform(samples)]).astype(float)
    normaliser = Normaliser(*(numbers.astype(np.float32) for numbers in (columns.mean(axis=0), columns.std(axis=0))))
    front_end = replace(old, waveform=waveform, normaliser=normaliser)
    return changed(model, network=None, companion=None, front_end=front_end), samples


@pytest.mark.parametrize(("gain", "zero"), [(1, 0), (100, 2.0**15), (3e4, 2.0**23), (1e-9, 0), (1e25, 0)])
def test_the_waveform_has_pythons_values_in_any_units(gain, zero, temporal, device, tmp_path):
    model, samples = in_other_units(*temporal(), gain, zero)
    width, frames = model._model.front_end.width, probe(device, model, tmp_path, samples)[1]
    assert frames[:, width:] == pytest.approx(frames_of(model, samples)[: len(frames), width:], abs=1e-3)


def test_running_means_survive_a_wild_sample_a_dead_sensor_and_a_slow_drift(temporal, device, tmp_path):
    model, moving = temporal()
    model = changed(model, network=None, companion=None)
    drifting = np.outer(1 + np.linspace(0, 1e-3, 40_000), [0.1, 0.2, 9.8, 0, 0, 0])  # by steps that a float would lose
    wild = np.array([[1e30, -1e30, 1e30, -1e37, 1e37, 1e36]])
    width = model._model.front_end.width
    probe(device, model, tmp_path, moving[:0])
    for parts in ((moving, drifting, moving), (0 * moving, moving, wild, *[moving] * 60)):
        samples = np.vstack(parts)
        frames = probe_again(device, model, tmp_path, samples, "flush")[1]
        differences = np.abs(frames - frames_of(model, samples))[:, width:]
        assert np.isfinite(frames).all() and np.quantile(differences.max(axis=1), 0.999) < 1e-3


def test_a_week_costs_no_precision(device, study, tmp_path):
    """The first samples cost every path more than a week of ordinary ones would."""
    gmm = study.gmm._model.gmm
    model = changed(study.gmm, gmm=replace(gmm, variances=gmm.variances / 10))
    session = world.World(noise=2).sessions(["new"], takes=1).recordings["new-0"].load().samples
    samples = np.vstack([np.full((5000, 4), 1000), session]).astype(np.float32)
    assert model._model.gmm.scores(model._model.front_end.normaliser(samples[:5000])).max(axis=1).sum() < -5e7
    ours, theirs = device.in_c(build(device, model, tmp_path, ""), samples), device.in_python(model, samples)
    assert ours[5000:] == theirs[5000:]


def test_names_stay_text(device, agree, tmp_path):
    names = ['a"; int x; "\\', "*/ %s %n ??/", "b\n#error\r\t1", "é7歩\U0001f6b6\u202e"]
    generator = world.World()
    corpus = generator.corpus(("s1",), activities=("stand", "jump"))
    recordings = [
        Recording(name, "s1", Signal(recording.load().samples, world.RATE_HZ, [f"{name}x" for name in names]))
        for name, recording in corpus.recordings.items()
    ]
    activities = {names[0] + names[3][:3]: {"units": ["stand"], "aliases": ["stand"]}}
    activities[names[1]] = {"units": world.JUMP, "aliases": ["jump"]}
    dictionary = Dictionary.from_dict({"activities": activities})
    model = train(Corpus(recordings, corpus.segments), dictionary, emission="gmm", settings=world.SETTINGS)
    model.save(build(device, model, tmp_path, "-trigraphs") / "the.model")
    units = generator.sample("stand") + generator.sample("jump")
    said = agree(tmp_path, lines_of(generator.recording("r", "s", units).load().samples))
    assert {event["activity"] for event in said[1:]} == set(activities)
    assert said[0]["channels"] == [f"{name}x" for name in names]


@pytest.mark.parametrize(
    ("kind", "int8"),
    [
        *product(["dense", "plain", "alone"], [False, True]),
        ("mixtures", False),
        ("lda", True),
        ("no sensor", True),
        ("late companion", True),
    ],
)
def test_a_cortex_m4_decides_as_the_host_does_in_the_memory_reported(kind, int8, emulator, noisy, temporal, tmp_path):
    model, samples = (noisy[0], noisy[1][:, [0, 1, 3]]) if kind in ("dense", "mixtures") else temporal(kind)
    if kind == "mixtures":
        model = changed(model, network=None, companion=None)
    needs = json.loads((build(emulator, model, tmp_path, "", int8=int8) / "footprint.json").read_text())
    flash_bytes, _ = emulator.build_firmware(tmp_path, 128 * 1024, 32 * 1024)
    labels, counts = emulator.under_qemu(tmp_path, samples)
    assert labels == [decision[2:] for decision in emulator.in_c(tmp_path, samples)]
    assert np.mean([a == b[2:] for a, b in zip(labels, emulator.in_python(model, samples), strict=True)]) > 0.97
    assert counts["state_bytes"] == needs["ram_bytes"] and counts["stack_bytes"] < 1024
    assert flash_bytes == pytest.approx(needs["flash_bytes"], abs=1500)
    assert 2 < counts["instructions"] / counts["steps"] / needs["operations_per_step"] < 40


def test_a_temporal_network_of_64_channels_fits_a_small_device(emulator, temporal, tmp_path):
    model, rng = temporal("alone")[0], np.random.default_rng(0)
    settings = NetworkSettings(backbone="tcn", channels=64).model_copy(update={"generator": (), "classifier": ()})
    width, prior = model._model.front_end.full_width, model._model.network.prior
    network = random_neural(settings, tuple(range(-40, 41)), width, prior, rng)
    needs = json.loads(export.save(changed(model, network=network), tmp_path, to="c", int8=True).read_text())
    emulator.build_firmware(tmp_path, 96 * 1024, 23 * 1024)  # or it does not link; 1 KB more is the stack
    assert needs["operations"]["emissions"] == sum(x.weight.size for x in (*network.generator, *network.heads[0]))


def test_the_report_of_a_pair_says_what_it_needs_without_the_companion(temporal, cli, tmp_path):
    said, needs = {}, {}
    for kind in ("plain", "alone"):
        temporal(kind)[0].save(path := tmp_path / f"{kind}.model")
        said[kind] = cli("export", path, "--to", "c", "--out", tmp_path / kind).out
        needs[kind] = json.loads((tmp_path / kind / "footprint.json").read_text())
    assert "--set network.companion=false" in said["plain"]
    assert "--set" not in said["alone"] and "without_companion" not in needs["alone"]
    for key in ("flash_bytes", "ram_bytes", "operations_per_step"):
        assert needs["plain"][key] > needs["plain"]["without_companion"][key] == needs["alone"][key]


def test_the_page_runs(device, study, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study.nn.save("tug.model")
    assert "multiply-adds per step" in manual.run("device.md", cli)
    (example,) = manual.blocks("device.md", "c")
    (tmp_path / "recogniser" / "example.c").write_text(example)
    device.run(["cc", "-std=c99", "-Wall", "-Werror", "-c", "example.c"], tmp_path / "recogniser")


def test_what_has_no_twin_is_refused_by_name(study, tmp_path):
    old = study.nn._model
    foreign = with_features(study.gmm, {"groups": [{"features": ["mean", "log_interq_range", "plugin.mine"]}]})
    backbone = Backbone("plugin.lstm", 1, 3, 4, 12, {})
    for model, options, message in (
        (foreign, {}, "(?s)'interq_range' has no twin.*'plugin.mine' has no twin"),
        (changed(study.nn, network=replace(old.network, backbone=backbone)), {}, "plugin.lstm has no twin"),
        (changed(study.nn, front_end=replace(old.front_end, scope="subject")), {}, "normalises by subject"),
        (study.gmm, {"int8": True}, "has mixtures"),
        (study.nn, {"lag_s": np.inf}, "no limit"),
        (study.nn, {"lag_s": np.nan}, "not a lag"),
        (study.nn, {"lag_s": 1e9}, "MB of RAM"),
        (study.nn, {"to": "onnx", "int8": True}, "export to C"),
    ):
        with pytest.raises(InputError, match=message):
            export.save(model, tmp_path / "out", **{"to": "c"} | options)
    assert not list(tmp_path.iterdir())


def test_only_what_an_export_wrote_is_replaced(study, cli, tmp_path):
    def write(*flags, code=0):
        return cli("export", study.folder / "nn.model", "--to", "c", "--out", tmp_path, *flags, code=code).err

    def contents():
        return {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    (tmp_path / "main.c").write_text("mine")
    (tmp_path / "Makefile").write_text("mine")
    assert "Makefile: this file exists" in write("--force", code=2)
    assert contents() == {"main.c": b"mine", "Makefile": b"mine"}
    (tmp_path / "Makefile").unlink()
    write("--int8")
    write("--lag-s", "2")
    assert "#define MU_LAG 40\n" in (tmp_path / "mu_model.h").read_text()
    with (tmp_path / "stream.c").open("a") as file:
        file.write("/* mine */\n")
    before = contents()
    assert "--force" in write(code=2)
    assert contents() == before
    write("--force")
    assert b"mine */" not in contents()["stream.c"] and contents()["main.c"] == b"mine"
    with pytest.raises(InputError, match="is a folder"):
        export.save(study.nn, tmp_path / "main.c", to="c")
