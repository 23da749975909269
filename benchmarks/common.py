"""A model and signals of realistic size that need no dataset: six channels at 50 Hz, with the `hapt` recipe."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import torch
from threadpoolctl import threadpool_info

from motionunits import Corpus, Recognizer, threads, train
from motionunits.experiment.recipe import Recipe

RATE_HZ = 50
SEGMENT_S = 12
ACTIVITIES = list(Recipe.load("hapt").dictionary().activities)


def session(seconds: float, seed: int) -> tuple[np.ndarray, list[tuple[float, float, str]]]:
    """Activities in a random order, each with its own posture, tempo and strength, and pauses between them."""
    kinds, rng = np.random.default_rng(0).normal(size=(len(ACTIVITIES) + 1, 3, 6)), np.random.default_rng(seed)
    time_s = np.arange(SEGMENT_S * RATE_HZ)[:, None] / RATE_HZ
    samples, labels = np.empty((round(seconds / SEGMENT_S), len(time_s), 6), np.float32), []
    for number, kind in enumerate(rng.integers(len(kinds), size=len(samples))):
        posture, strength, phase = kinds[kind]
        wave = strength * np.sin((7 + kind / 2) * time_s + phase)
        samples[number] = posture + wave + rng.normal(0, 0.3, wave.shape)
        if kind < len(ACTIVITIES):
            labels.append((number * SEGMENT_S, (number + 1) * SEGMENT_S, ACTIVITIES[kind]))
    return samples.reshape(-1, 6), labels


@cache
def trained_model() -> Recognizer:
    """The temporal network that a new model has, with that recipe's frames and dictionary."""
    recipe = Recipe.load("hapt", {"network.backbone": "tcn", "network.steps": 300, "gmm.gaussians": 1})
    samples, labels = session(1800, seed=1)
    corpus = Corpus.from_arrays([samples], [labels], rate_hz=RATE_HZ)
    return train(corpus, recipe.dictionary(), settings=recipe.settings.model_dump(mode="json"))


@contextmanager
def one_thread() -> Iterator[None]:
    """Hold BLAS, OpenMP, torch and our own pool to one thread, and fail if the block used more than a core."""
    torch.set_num_threads(1)
    with threads.limited(1):
        pools = {threads.available(), torch.get_num_threads(), *(pool["num_threads"] for pool in threadpool_info())}
        time.sleep(0.3)  # the idle workers of earlier work spin for a while
        began, used = time.perf_counter(), time.process_time()
        yield
        cores = (time.process_time() - used) / (time.perf_counter() - began)
    if pools != {1} or cores > 1.1:
        raise AssertionError(f"not on one thread: pools of {pools}, and {cores:.2f} cores in use")


def timed(function: Callable[[], Any], calls: int = 2) -> tuple[float, Any]:
    """The least CPU time of at least so many calls, and of as many as fit in half a second; and the answer."""
    times: list[float] = []
    while len(times) < calls or sum(times) < 0.5:
        began = time.process_time()
        answer = function()
        times.append(time.process_time() - began)
    return min(times), answer


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def process(arguments: str, folder: str | Path = ".", threads: int | None = None) -> dict[str, float]:
    """The time and peak memory of a whole command, on Linux.

    ``resident_mb`` counts the mapped files that were read, which the system may take back. ``private_mb`` does not.
    """
    environment = os.environ | ({"OMP_NUM_THREADS": str(threads)} if threads else {})
    command, peaks = [sys.executable, "-m", "motionunits", *arguments.split()], {"VmHWM": 0, "RssAnon": 0}
    began, used = time.perf_counter(), _children_cpu_s()
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL) as child:
        while child.poll() is None:
            status = dict(line.split(":", 1) for line in Path(f"/proc/{child.pid}/status").read_text().splitlines())
            peaks = {name: max(peak, int(status.get(name, "0").split()[0])) for name, peak in peaks.items()}
            time.sleep(0.005)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, command)
    return {
        "seconds": round(time.perf_counter() - began, 2),
        "cpu_seconds": round(_children_cpu_s() - used, 2),
        "resident_mb": peaks["VmHWM"] // 1024,
        "private_mb": peaks["RssAnon"] // 1024,
    }
