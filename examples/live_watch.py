"""Replay a new wearer's shoulder exercises in real time, and show the activity, phase and count as they come.

motionunits prepare watch - watch
python examples/live_watch.py watch

It first trains on the other wearers, which takes a minute, and keeps that model for the next time.
"""

import argparse
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from motionunits import Corpus, Decision, InputError, Recognizer, Signal, train

BAR = 20  # characters
PACKET_S = 0.04  # a sensor sends a few samples at a time


def model_for(corpus: Corpus, wearer: str, path: Path) -> Recognizer:
    if not path.exists():
        print(f"Training {path} on everybody but {wearer}.", flush=True)
        others = [subject for subject in corpus.subjects if subject != wearer]
        train(corpus, "watch", subjects=others, settings={"search": False, "network.lookahead_s": 0}).save(path)
    return Recognizer.load(path)


def replayed(model: Recognizer, signal: Signal, speed: float) -> Iterator[Decision]:
    """The current decisions, as the samples fall due. To go live, push your sensor's packets instead."""
    stream, size = model.stream(), max(1, round(PACKET_S * signal.rate_hz))
    began = time.monotonic()
    for start in range(0, len(signal.samples), size):
        due = began + (start + size) / signal.rate_hz / speed
        time.sleep(max(0, due - time.monotonic()))
        if decision := stream.push(signal.samples[start : start + size]).current:
            yield decision
    stream.close()


def shown(decision: Decision) -> str:
    bar = "" if decision.cycle_phase is None else "#" * round(BAR * decision.cycle_phase)
    count = "-" if decision.cycle_count is None else decision.cycle_count
    return f"{decision.end_s:5.1f} s  {decision.activity or '-':<6} [{bar:<{BAR}}]  count {count:>2}"


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus")
    parser.add_argument("--wearer", default="s10")
    parser.add_argument("--model", type=Path, help="trained if it is not there; by default, without-WEARER.model")
    parser.add_argument("--speed", type=float, default=1, help="times real time; inf does not wait")
    given = parser.parse_args(arguments)
    if not given.speed > 0:
        parser.error("--speed must be above 0")
    corpus = Corpus.load(given.corpus)
    recordings = corpus.select([given.wearer]).recordings
    model = model_for(corpus, given.wearer, given.model or Path(f"without-{given.wearer}.model"))
    for name, recording in recordings.items():
        for decision in replayed(model, recording.load(), given.speed):
            print(f"\r{name:<16}{shown(decision)}", end="", flush=True)
        print()


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except InputError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        print()
