"""`stream --lsl`, against outlets that the tests start. LSL's discovery never leaves the loopback interface."""

import io
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import uuid
from contextlib import contextmanager
from dataclasses import replace

import manual
import numpy as np
import pytest
import world

from motionunits import Recognizer
from motionunits.cli import streaming
from motionunits.signals.live import lsl
from motionunits.signals.live.dejitter import Dejitter
from motionunits.signals.live.reader import LiveReader

PATIENCE_S = 60  # only so that a broken test ends
FIRST_STAMP_S = 5000.0
OUTLET = """
import sys, pylsl
outlet = pylsl.StreamOutlet(pylsl.StreamInfo("imu", "IMU", 4, 20, "float32", "left"))
print(flush=True)
outlet.wait_for_consumers(60)
outlet.push_chunk([[1.0, 2, 3, 4]] * 30)
sys.stdin.read()
"""


def free_ports(count):
    """The first of a run of ports that nothing uses, so that no query reaches another program."""
    for first in range(20_000 + os.getpid() % 1000 * 10, 32_000, count):
        try:
            for port in range(first, first + count):
                for kind in (socket.SOCK_DGRAM, socket.SOCK_STREAM):
                    with socket.socket(type=kind) as probe:
                        probe.bind(("127.0.0.1", port))
        except OSError:
            continue
        return first
    pytest.fail("no ports are free")


@pytest.fixture(scope="session")
def pylsl(tmp_path_factory):
    """With the manual's configuration for one machine, on ports and in a session of these tests' own."""
    assert "pylsl" not in sys.modules, "liblsl reads its configuration only once"
    (text,), port = manual.blocks("streaming.md", "ini"), free_ports(5)
    assert "ResolveScope = machine\n" in text
    text = text.replace("[ports]", f"[ports]\nMulticastPort = {port}\nBasePort = {port + 1}\nPortRange = 4")
    text = text.replace("[lab]", f"[lab]\nSessionID = {uuid.uuid4().hex}")
    (path := tmp_path_factory.mktemp("lsl") / "lsl_api.cfg").write_text(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LSLAPICFG", str(path))
        # liblsl would fall back on the whole network if it could not parse the file. This reads it, with no socket.
        said = subprocess.run([sys.executable, "-c", "import pylsl; pylsl.protocol_version()"], capture_output=True)
        if said.returncode and not os.environ.get("MOTIONUNITS_REQUIRE_LSL"):
            pytest.skip("pylsl or liblsl is not installed")
        assert f"loaded from {path}".encode() in said.stderr and b"ERR" not in said.stderr, said.stderr
        import pylsl

        pylsl.protocol_version()
        yield pylsl


@pytest.fixture(autouse=True)
def quick_looks(monkeypatch):
    monkeypatch.setattr(lsl, "_LOOK_S", 0.2)


@pytest.fixture(scope="module")
def model(study, tmp_path_factory):
    old = study.gmm._model
    front_end = replace(old.front_end, spec=replace(old.front_end.spec, units={"b": "g", "d": "rad/s"}))
    Recognizer(replace(old, front_end=front_end)).save(path := tmp_path_factory.mktemp("model") / "the.model")
    return path


@pytest.fixture(scope="module")
def samples():
    return world.World().sessions(["new"], takes=1).recordings["new-0"].load().samples[:300]


def outlet_of(pylsl, labels=world.CHANNELS, units=(), rate_hz=world.RATE_HZ, kind="double64", source="left"):
    info = pylsl.StreamInfo("imu", "IMU", len(labels), rate_hz, kind, source)
    channels = info.desc().append_child("channels")
    for label, unit in zip(labels, units or [""] * len(labels), strict=True):
        channels.append_child("channel").append_child_value("label", label).append_child_value("unit", unit)
    return pylsl.StreamOutlet(info)


@contextmanager
def after_rows(count, act):
    """Calls `act` once the command has decoded so many rows."""
    report, rows = streaming._report, iter(range(1, 10**9))

    def counted(update):
        report(update)
        if next(rows) == count:
            act()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(streaming, "_report", counted)
        yield


@pytest.fixture
def streamed(pylsl, model, cli):
    """What the command says of an outlet that sends these rows, and goes away when they are read."""

    def run(rows, times_s=None, name="imu", **declared):
        outlets = [outlet_of(pylsl, **declared)]
        stamps_s = FIRST_STAMP_S + (np.arange(len(rows)) / world.RATE_HZ if times_s is None else times_s)

        def send():
            if outlets[0].wait_for_consumers(PATIENCE_S):
                outlets[0].push_chunk(rows.tolist(), stamps_s.tolist())

        (sender := threading.Thread(target=send, daemon=True)).start()
        (watchdog := threading.Timer(PATIENCE_S, outlets.clear)).start()
        try:
            with after_rows(len(rows), lambda: (sender.join(), outlets.clear())):
                return cli("stream", model, "--lsl", name)
        finally:
            watchdog.cancel()
            outlets.clear()

    return run


def events(said, kind):
    return [event for event in map(json.loads, said.out.splitlines()) if event["event"] == kind]


@pytest.fixture
def piped(model, cli, monkeypatch):
    def run(rows, header="a,b,c,d"):
        text = "\n".join([header, *(",".join(map(repr, row)) for row in rows.tolist())])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        return cli("stream", model)

    return run


def test_channels_are_found_by_label_and_converted_and_it_ends_with_the_outlet(streamed, piped, samples):
    a, b, c, d = samples.astype(float).T
    rows = np.column_stack([np.degrees(d), 0 * a, c, b * 9.80665, a])
    said = streamed(rows, labels=["D (deg/s)", "battery", "c", "b", "a"], units=["", "%", "", "m/s²", ""])
    expected = piped(samples)
    assert events(said, "final") == events(expected, "final") and events(said, "current") == events(expected, "current")
    assert len({event["activity"] for event in events(said, "final")}) >= 3
    assert events(said, "source")[0]["first_stamp_s"] == FIRST_STAMP_S and not events(said, "fault")
    assert "its outlet has gone" in said.err


def test_channels_without_labels_are_in_order_and_keep_their_units(streamed, piped, samples):
    said = streamed(samples * [1, 1000, 1, 1], labels=[""] * 4, units=["", "mg", "", "furlongs"], rate_hz=0)
    assert events(said, "final") == events(piped(samples), "final")
    assert "names no channels" in said.err and "'furlongs' is not known" in said.err


def test_time_stamps_show_the_gaps(streamed, piped, samples):
    kept = np.delete(np.arange(len(samples)), [100, 101, *range(180, 220)])
    said = streamed(samples[kept], kept / world.RATE_HZ)
    faults = [(fault["kind"], fault["start_s"], fault["end_s"]) for fault in events(said, "fault")]
    assert faults == [("bridged", 5, 5.1), ("gap", 9, 11)]
    timed = np.column_stack([kept / world.RATE_HZ, samples[kept]])
    assert events(said, "final") == events(piped(timed, "time,a,b,c,d"), "final")


def test_late_packets_are_no_gaps(streamed, samples):
    times_s = np.arange(300) / world.RATE_HZ + np.random.default_rng(0).uniform(0, 0.15, 60).repeat(5)
    said = streamed(samples, times_s)
    assert not events(said, "fault") and len(events(said, "final")) == len(samples)


@pytest.mark.parametrize(
    ("declared", "name", "message"),
    [
        ({}, "imus", "no such stream was found in 1 s. Did you mean 'imu'?"),
        ({"rate_hz": 50}, "imu", "its rate is 50 Hz, and the model's is 20 Hz"),
        ({"kind": "string"}, "imu", "it holds text"),
        ({"labels": "abcx"}, "imu", "no channel 'd' among a, b, c, x"),
        ({"labels": "abcda"}, "imu", "more than one channel is named 'a'"),
        ({"labels": [""] * 3}, "imu", "3 columns, where the model takes 4"),
        ({"units": ["", "deg/s", "", ""]}, "imu", "channel 'b' is angular velocity"),
    ],
)
def test_a_stream_that_does_not_suit_is_refused(declared, name, message, pylsl, model, cli, monkeypatch):
    monkeypatch.setattr(lsl.Inlet, "_is_there", lambda _: False)  # so that it ends even if it is not refused
    _outlet = outlet_of(pylsl, **declared)
    said = cli("stream", model, "--lsl", name, code=2)
    del _outlet
    assert f"LSL stream '{name}': {message}" in said.err and not said.out


def test_with_no_stream_it_says_so_and_ends(pylsl, model, cli):
    assert "Start the program that sends it" in cli("stream", model, "--lsl", "it's", code=2).err


def test_two_streams_of_one_name_are_told_apart_by_source(pylsl, streamed, samples, model, cli, monkeypatch):
    monkeypatch.setattr(lsl, "_LOOK_S", 1.0)  # on one machine, all but one outlet hear only the second wave of queries
    outlets = [outlet_of(pylsl, rate_hz=50, source=source) for source in ("right", "spare")]
    said = cli("stream", model, "--lsl", "imu", code=2).err
    assert "2 streams have this name" in said and "'right' on" in said
    outlets.pop()
    assert events(streamed(samples[:20], name="left"), "source")[0]["source_id"] == "left"
    outlets.pop()


@pytest.mark.parametrize("ending", ["SIGKILL", "SIGSTOP"])
def test_an_outlet_that_crashes_or_hangs_ends_the_stream(ending, pylsl, model, cli, monkeypatch):
    monkeypatch.setattr(lsl, "_SILENCE_S", 0.1)
    with subprocess.Popen([sys.executable, "-c", OUTLET], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as outlet:

        def end():
            monkeypatch.setattr(lsl, "_ANSWER_S", 0.2)
            outlet.send_signal(getattr(signal, ending))

        try:
            outlet.stdout.readline()
            with after_rows(30, end):
                said = cli("stream", model, "--lsl", "imu")
        finally:
            outlet.kill()
    assert len(events(said, "final")) == 30 and "its outlet has gone" in said.err


def test_a_silent_outlet_is_waited_for(pylsl, model, cli, monkeypatch):
    outlets, warn = [outlet_of(pylsl)], lsl.log.warning
    monkeypatch.setattr(lsl, "_SILENCE_S", 0.05)
    monkeypatch.setattr(lsl.log, "warning", lambda *words: (warn(*words), outlets[0].push_chunk(np.ones((10, 4)))))
    with after_rows(10, outlets.clear):
        said = cli("stream", model, "--lsl", "imu")
    assert "sends no samples" in said.err and "dropped" not in said.err and len(events(said, "final")) == 10


@pytest.mark.parametrize(("error", "remedy"), [(ImportError, "pip install '.[lsl]'"), (RuntimeError, "Install liblsl")])
def test_without_the_library_it_says_how_to_get_it(error, remedy, model, cli, monkeypatch):
    def fail(_):
        raise error

    monkeypatch.setattr(lsl, "import_module", fail)
    assert remedy in cli("stream", model, "--lsl", "imu", code=2).err


@pytest.mark.parametrize(("packet", "is_backdated"), [(1, True), (10, True), (25, True), (10, False)])
def test_jitter_adds_no_samples_and_hides_no_long_gap(packet, is_backdated):
    """A sensor at 100 Hz whose clock is 0.1 % slow. Its packets are 20 ms late on average, and 1 s of them is lost."""
    due_s = np.arange(1, 1 + 3000 // packet) * packet / 100 * 1.001
    sent_s = np.maximum.accumulate(due_s + np.random.default_rng(0).exponential(0.02, len(due_s)))
    stamps_s = np.delete((sent_s[:, None] - is_backdated * np.arange(packet)[::-1] / 100).ravel(), range(1500, 1600))
    reader, evened, faults = LiveReader(["a"], ["a"], 100, {}), Dejitter(100), []
    reader.faults.listener = faults.append
    rows = ({"time": evened(stamp_s), "a": number} for number, stamp_s in enumerate(stamps_s.tolist()))
    runs = [run for row in rows for run in reader.chunk(row)]
    assert np.vstack([run.samples for run in runs + reader.close()]).ravel().tolist() == list(range(2900))
    assert [fault["kind"] for fault in faults] == ["gap"]
    assert (faults[0]["start_s"], faults[0]["end_s"]) == pytest.approx((15, 16), abs=0.15)
