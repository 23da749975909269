"""Aligning and training from the order of the activities alone, on one core."""

import json
import tempfile
from pathlib import Path
from typing import Any
from unittest import mock

from common import RATE_HZ, process, session, trained_model

from motionunits import Corpus, Recognizer
from motionunits.decoding import tiers
from motionunits.hmm import long_transcripts


def ordered(hours: float) -> Corpus:
    samples, labels = session(hours * 3600, seed=4)
    return Corpus.from_arrays([samples], [[activity for *_, activity in labels]], rate_hz=RATE_HZ)


def aligning(hours: float, folder: str) -> dict[str, float]:
    """The whole `align` process."""
    ordered(hours).save(Path(folder, f"corpus-{hours}"))
    return process(f"align model corpus-{hours} --out out-{hours}.csv", folder, threads=1)


def training(minutes: int, folder: str, with_times: bool = False) -> dict[str, float]:
    """The whole `train` process for mixtures, on three recordings of so many minutes."""
    samples, labels = zip(*(session(minutes * 60, seed) for seed in (5, 6, 7)), strict=True)
    given = [timed if with_times else [activity for *_, activity in timed] for timed in labels]
    name = f"training-{minutes}-{with_times}"
    Corpus.from_arrays(list(samples), given, rate_hz=RATE_HZ).save(Path(folder, name))
    settings = "--emission gmm --set search=false --set gmm.gaussians=2 --set features.hop_s=0.1"
    return process(f"train {name} --dictionary dictionary.yaml {settings} --out {name}.model", folder, threads=1)


def intervals(model: Path, corpus: Corpus, in_band: bool) -> list[tuple[Any, ...]]:
    """Every tier, without the confidences."""
    with (
        mock.patch.object(tiers, "_BAND", tiers._BAND if in_band else 10**9),
        mock.patch.object(long_transcripts, "banded_viterbi", wraps=long_transcripts.banded_viterbi) as banded,
    ):
        alignment = Recognizer.load(model).align(corpus)
    if banded.called != in_band or alignment.problems:
        raise AssertionError(f"the search that was asked for did not run: {alignment.problems}")
    return [interval[:-1] for interval in alignment.intervals]


def measure() -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        trained_model().save(model := Path(folder, "model"))
        banded, exact = (intervals(model, ordered(1), in_band) for in_band in (True, False))  # compiles the kernels
        short, long = aligning(1, folder), aligning(10, folder)
        Path(folder, "dictionary.yaml").write_text(json.dumps(trained_model().dictionary.to_dict()))
        training(5, folder)  # compiles the kernels
        trained = {minutes: training(minutes, folder) for minutes in (50, 100)}
        timed = training(50, folder, with_times=True)
    return {
        "align_1_hour": short,
        "align_10_hours": long,
        "align_growth": round(long["cpu_seconds"] / short["cpu_seconds"], 2),
        "align_equals_exact": banded == exact,
        "order_train_50_minutes": trained[50],
        "order_train_100_minutes": trained[100],
        "order_train_growth": round(trained[100]["cpu_seconds"] / trained[50]["cpu_seconds"], 2),
        "timed_train_50_minutes": timed,
    }
