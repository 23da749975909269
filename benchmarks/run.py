"""Run the benchmarks that are named, or all of them. Write build/bench.json and their tables in docs/performance.md."""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

import tables

from motionunits import threads
from motionunits.files.output import write_text

OUT = Path(__file__).parent.parent / "build" / "bench.json"
PARTS = ("peers", "jobs", "continuous", "order_only", "scaling", "vocabulary", "device")
LIBRARIES = ("motionunits", "numpy", "numba", "torch", "hmmlearn", "pomegranate", "tsfel")


def jobs(python: str, data: Path | None) -> dict[str, Any]:
    """Two versions of numba would overwrite one another's kernels, so this one has a cache apart."""
    environment = os.environ | {f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "MKL", "OPENBLAS", "NUMBA")}
    environment["NUMBA_CACHE_DIR"] = str(OUT.with_name("peer-kernels"))
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "jobs.json")
        command = [python, Path(__file__).with_name("jobs.py"), out, *([data] if data else [])]
        subprocess.run(command, env=environment, check=True)
        return json.loads(out.read_text())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS, help=f"Any of {', '.join(PARTS)}.")
    parser.add_argument("--data", type=Path, help="A folder with the corpora `tug` and `mocap`, for `jobs`.")
    parser.add_argument("--peers-python", default=sys.executable, help="A Python with the `peers` extra, for `jobs`.")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}. Choose from {', '.join(PARTS)}.")
    if arguments.data and not all((arguments.data / name).is_dir() for name in ("tug", "mocap")):
        parser.error(f"{arguments.data} lacks `tug` or `mocap`. Leave it out to use generated signals.")
    results: dict[str, Any] = {}
    for name in arguments.parts:
        print(f"Running {name}", end=": ", file=sys.stderr, flush=True)
        began = time.perf_counter()
        results |= jobs(arguments.peers_python, arguments.data) if name == "jobs" else import_module(name).measure()
        print(f"{time.perf_counter() - began:.0f} s", file=sys.stderr)
    results["machine"] = f"{threads.available()} {platform.machine()} cores"
    results["versions"] = {library: version(library) for library in LIBRARIES}
    write_text(OUT, text := json.dumps(results, indent=1) + "\n")
    print(text, end="")
    tables.rewrite(results)


if __name__ == "__main__":
    main()
