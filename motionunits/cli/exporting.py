"""The command that hands a model to another library, or to a device."""

import json
import shlex
from pathlib import Path
from typing import Annotated

from typer import Option

from motionunits.cli.common import Changes, ModelPath, load, print_facts

_FORMATS = "hmmlearn or pomegranate (the mixtures), onnx (the network), or c (the whole streaming recogniser)."


def export(
    model: ModelPath,
    to: Annotated[str, Option(metavar="FORMAT", help=_FORMATS)],
    out: Annotated[
        Path, Option(metavar="FILE", help="The file to write, with states and graph in FILE.json. For c, a folder.")
    ],
    changes: Changes = None,
    lag_s: Annotated[
        float | None, Option(help="For c: how long a decision may be revised, which sizes the RAM; as for stream.")
    ] = None,
    int8: Annotated[bool, Option("--int8", help="For c: the network's weights in a quarter of the flash.")] = False,
    prefix: Annotated[str, Option(help="For c: how its names begin. Give each model of a program its own.")] = "mu_",
) -> None:
    """Write a model for hmmlearn, pomegranate or an ONNX runtime, or as C for a device."""
    from motionunits.export import save

    beside = save(load(model, changes), out, to=to, lag_s="auto" if lag_s is None else lag_s, int8=int8, prefix=prefix)
    if to == "c":
        _print_footprint(beside)
    else:
        print(f"{out}: the model for {to}\n{beside}: its states, graph and front end")


def _print_footprint(path: Path) -> None:
    needs, folder = json.loads(path.read_text(encoding="utf-8")), path.parent
    print(f"{folder}: C99 with {needs['weights']} weights. Build it with: make -C {shlex.quote(str(folder))}")
    facts = {
        "flash": f"about {needs['flash_bytes'] / 1024:.1f} KB ({needs['constant_bytes'] / 1024:.1f} KB of constants)",
        "RAM": f"{needs['ram_bytes'] / 1024:.1f} KB",
        "operations": f"{needs['operations_per_step']:,} multiply-adds per step of {needs['hop_s']:g} s",
        "delay": f"{needs['delay_s']['total']:g} s, of which {needs['delay_s']['lag']:g} s is the lag",
    }
    if alone := needs.get("without_companion"):
        sizes = f"about {alone['flash_bytes'] / 1024:.1f} KB of flash and {alone['ram_bytes'] / 1024:.1f} KB of RAM"
        facts["smaller"] = f"{sizes}, if trained with --set {alone['train_with']}"
    print_facts(facts, as_json=False)
