"""One streaming step, and the decoding of long recordings, on one core."""

import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.csv
from common import RATE_HZ, one_thread, process, session, timed, trained_model

from motionunits import Corpus
from motionunits.export.scorers import scorers_of

BLOCK = 1024  # frames


def stream_step() -> dict[str, Any]:
    """A step takes one hop of samples through the features, the network and the search, with a lag of 1 s."""
    model, spent = trained_model(), []
    stream = model.stream(lag_s=1)
    with one_thread():
        for chunk in session(1200, seed=2)[0].reshape(-1, round(model.describe()["hop_s"] * RATE_HZ), 6):
            began = time.perf_counter()
            stream.push(chunk)
            spent.append(1000 * (time.perf_counter() - began))
    median, slow = np.percentile(spent, [50, 99]).round(3)
    return {"median_ms": median, "p99_ms": slow, "hop_s": model.describe()["hop_s"], "delay_s": stream.delay_s}


def long_recording(hours: float, as_corpus: bool = False) -> dict[str, float]:
    """The whole `decode` process, from a CSV file or a corpus folder to a file with all tiers and confidences."""
    with tempfile.TemporaryDirectory() as folder:
        trained_model().save(Path(folder, "model"))
        channels, samples = trained_model().describe()["channels"], session(hours * 3600, seed=3)[0]
        if as_corpus:
            Corpus.from_arrays([samples], rate_hz=RATE_HZ, channels=channels).save(Path(folder, "corpus"))
            return process("decode model corpus --out out.csv", folder, threads=1)
        table = pyarrow.table(dict(zip(channels, samples.T.astype(float).round(4), strict=True)))
        pyarrow.csv.write_csv(table, Path(folder, "signal.csv"))
        return process(f"decode model signal.csv --rate-hz {RATE_HZ} --out out.csv", folder, threads=1)


def bare_products_s(hours: float) -> float:
    """The networks' matrix products and nothing else, in blocks that are in the cache already."""
    networks, products = (scorer.network for scorer in scorers_of(trained_model()._model)), []
    for layer in (layer for network in networks for layer in (*network.generator, *network.heads[0])):
        (weight,) = layer.weight
        inputs = np.random.default_rng(0).random((weight.shape[1], BLOCK), np.float32)
        products.append((weight, inputs, weight @ inputs))
    with one_thread():
        seconds, _ = timed(lambda: [np.matmul(weight, x, out=y) for _ in range(50) for weight, x, y in products])
    return seconds * hours * 3600 / trained_model().describe()["hop_s"] / (50 * BLOCK)


def measure() -> dict[str, Any]:
    long_recording(0.1)  # compiles the kernels, if they are not cached
    day = {"csv": long_recording(24), "corpus": long_recording(24, as_corpus=True)}
    floor_s = bare_products_s(24)
    return {
        "stream_step": stream_step(),
        "help_s": np.median([process("--help")["seconds"] for _ in range(5)]),
        "decode_1_minute": long_recording(1 / 60),
        "decode_2.4_hours": long_recording(2.4),
        "decode_24_hours": day["csv"],
        "decode_24_hours_corpus": day["corpus"],
        "day_matrix_products_s": round(floor_s, 2),
        "day_over_matrix_products": {name: round(timing["cpu_seconds"] / floor_s, 2) for name, timing in day.items()},
    }
