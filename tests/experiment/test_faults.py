"""Real processes that are killed, run out of space, or work for a real Dask scheduler."""

import json
import os
import resource
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import dask
import psutil
import pytest
from distributed import Client, LocalCluster

from motionunits.cli import main
from motionunits.errors import InputError
from motionunits.workers import Workers


def arguments(study, out, *more):
    options = ["--data", study.folder / "corpus", "--out", out, "--systems", "gmm", "--stop-stage", "decode"]
    return list(map(str, ["run", study.folder / "recipe.yaml", *options, *more]))


def outputs(out):
    return {path.relative_to(out): path.read_bytes() for path in out.glob("systems/*/*")}


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


@pytest.fixture(scope="module")
def serial(study, tmp_path_factory):
    out = tmp_path_factory.mktemp("serial")
    with pytest.raises(SystemExit, match="0"):
        main(arguments(study, out, "--jobs", 1))
    assert len(outputs(out)) == 8
    return outputs(out)


def test_a_killed_run_takes_its_workers_along_and_resumes(cli, study, serial, tmp_path):
    run = psutil.Popen([sys.executable, "-m", "motionunits", *arguments(study, tmp_path, "--jobs", 2)])
    wait_for(lambda: list(tmp_path.glob("cache/gmm/*.done")))
    workers = [child for child in run.children() if "LokyProcess" in " ".join(child.cmdline())]
    run.kill()
    assert run.wait() == -signal.SIGKILL and len(workers) == 2

    def ended(worker):
        with suppress(psutil.NoSuchProcess):
            return worker.status() == psutil.STATUS_ZOMBIE
        return True

    wait_for(lambda: all(map(ended, workers)))
    cli(*arguments(study, tmp_path, "--jobs", 1))
    assert outputs(tmp_path) == serial


def test_a_run_that_dies_at_any_write_resumes_to_the_same_result(cli, study, serial, tmp_path, monkeypatch):
    """Each attempt stops for good at its ``fatal``-th file, which it leaves half written."""

    class Killed(BaseException):
        pass

    def dying(descriptor):
        written.append(descriptor)
        if len(written) > fatal:
            os.ftruncate(descriptor, os.fstat(descriptor).st_size // 2)
            patch.setattr("pathlib.Path.unlink", lambda *_, **__: None)  # a dead process tidies nothing
            raise Killed

    for fatal in range(100):
        out, written = tmp_path / str(fatal), []
        command = arguments(study, out, "--jobs", 1, "--folds", "s4")
        with monkeypatch.context() as patch, suppress(Killed):
            patch.setattr(os, "fsync", dying)
            cli(*command)
            break
        cli(*command)
        assert outputs(out) == {path: content for path, content in serial.items() if path.stem == "s4"}
        assert not list(out.rglob("*.partial"))
    assert 8 <= fatal < 99


@pytest.mark.parametrize("room", [1000, 8000])
def test_a_full_disk_is_reported_and_the_rerun_is_whole(cli, study, serial, tmp_path, room):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    command = arguments(study, tmp_path, "--jobs", 1)
    full = subprocess.run(
        [sys.executable, "-m", "motionunits", *command], capture_output=True, text=True, preexec_fn=limit
    )
    assert full.returncode == 1 and "Free some space" in full.stderr and "Traceback" not in full.stderr
    assert str(tmp_path) in full.stderr and not list(tmp_path.rglob("*.partial"))
    cli(*command)
    assert outputs(tmp_path) == serial


@contextmanager
def two_workers():
    """The client of a cluster that does not profile itself, and does not replace a worker that it loses."""
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with (
        dask.config.set({"distributed.worker.profile.enabled": False}),
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        for nanny in cluster.workers.values():
            nanny.instantiate = no_replacement
        yield client


async def no_replacement():
    """Stands in for a nanny's start of a new worker process."""


def test_a_cluster_that_loses_a_worker_gives_the_serial_results(cli, study, serial, tmp_path, monkeypatch):
    monkeypatch.setattr("motionunits.decoding.batch._MOST_PARTS", 5)
    with ThreadPoolExecutor(1) as background, two_workers() as client:
        address, pids = client.scheduler.address, client.run(os.getpid)
        run = background.submit(cli, *arguments(study, tmp_path, "--scheduler", address))
        wait_for(lambda: list(tmp_path.glob("cache/features/*.done")))
        busy = wait_for(lambda: [worker for worker, tasks in client.processing().items() if tasks])
        os.kill(pids[busy[0]], signal.SIGKILL)
        run.result(200)
        assert outputs(tmp_path) == serial

        for verb in ("decode", "align"):
            inputs = verb, study.folder / "nn.model", study.folder / "corpus", "--out"
            cli(*inputs, tmp_path / f"{verb}-here.csv")
            cli(*inputs, tmp_path / f"{verb}-there.csv", "--scheduler", address)
            assert (tmp_path / f"{verb}-here.csv").read_text() == (tmp_path / f"{verb}-there.csv").read_text()
        here, there = (json.loads((tmp_path / f"align-{w}.diagnostics.json").read_text()) for w in ("here", "there"))
        assert here == there


def test_a_cluster_that_loses_all_workers_says_so_and_gives_up(monkeypatch, caplog):
    monkeypatch.setattr("motionunits.workers.WITHOUT_WORKERS_S", 0.3)
    monkeypatch.setattr("motionunits.workers.POLL_S", 0.05)
    with ThreadPoolExecutor(1) as background, two_workers() as client:
        pids = client.run(os.getpid)
        run = background.submit(list, Workers(scheduler=client.scheduler.address).map(time.sleep, [100, 100]))
        wait_for(lambda: any(client.processing().values()))
        for pid in pids.values():
            os.kill(pid, signal.SIGKILL)
        with pytest.raises(InputError, match="all workers have left, and none has come"):
            run.result(60)
    assert caplog.text.count("All workers have left") == 1


def test_a_scheduler_that_is_gone_is_named(cli, study, tmp_path, monkeypatch):
    monkeypatch.setattr("motionunits.workers.CONNECT_S", 0.3)
    with socket.socket() as ours:  # bound, so that nobody else has the port, and not listening
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert "no Dask scheduler answers" in cli(*arguments(study, tmp_path, "--scheduler", address), code=2).err
