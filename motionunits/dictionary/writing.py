"""Dictionaries as YAML that is pleasant to edit, and their way to a file."""

import os
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from motionunits.dictionary.json_schema import schema_file
from motionunits.errors import InputError
from motionunits.files.output import atomic, check_replaceable

_ORDER: tuple[str, ...] = (
    "version",
    "name",
    "extends",
    "inherit",
    "phases",
    "states",
    "filler",
    "like",
    "aliases",
    "before",
    "units",
)
_ORDER += (
    "cycle",
    "after",
    "repeat",
    "entry",
    "exit",
    "anchor",
    "events",
    "plausible",
    "next",
    "min_duration_s",
    "variants",
)


def to_yaml(data: Mapping[str, Any], header: Iterable[str] = (), notes: Mapping[str, str] | None = None) -> str:
    """``data`` below the paragraphs of ``header``, with ``notes`` as comments above their activities."""
    schema = schema_file()
    lines = [f"# yaml-language-server: $schema={schema.as_uri()}"] if schema else []
    for paragraph in header:
        lines += _comment(paragraph, "")
    top = {key: value for key, value in data.items() if key != "activities" and value not in ({}, None)}
    lines += [*_block(top, ""), "", "activities:"]
    lines += [entry_yaml(name, entry, (notes or {}).get(name)) for name, entry in data["activities"].items()]
    return "\n".join(lines)


def entry_yaml(name: str, entry: Mapping[str, Any], note: str | None = None) -> str:
    """One activity, indented as it stands under ``activities``."""
    return "\n".join([*(_comment(note, "  ") if note else ()), *_entry(name, entry, "  "), ""])


def check_new(path: Path) -> None:
    """Users edit dictionaries, so not even one that the toolkit wrote is replaced."""
    check_replaceable(path, None)
    if os.path.lexists(path):
        raise InputError(path, "this file exists, and a dictionary is never replaced", "Choose another name.")


def save_new(path: Path, text: str) -> None:
    check_new(path)
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")
        check_new(path)


def _entry(name: str, shape: Mapping[str, Any], indent: str) -> Iterator[str]:
    yield f"{indent}{_flow(name)}:{'' if shape else ' {}'}"
    yield from _block(shape, indent + "  ")


def _block(keys: Mapping[str, Any], indent: str) -> Iterator[str]:
    for key in sorted(keys, key=lambda key: _ORDER.index(key) if key in _ORDER else len(_ORDER)):
        value = keys[key]
        if key == "repeat":
            least, most = value
            value = least if least == most else "any" if (least, most) == (1, None) else [least, most or "any"]
        if key == "variants" and value:
            yield f"{indent}variants:"
            for name, shape in value.items():
                yield from _entry(name, shape, indent + "  ")
        elif key in ("units", "phases") and isinstance(value, Mapping):
            yield f"{indent}{key}:"
            yield from (f"{indent}  {_flow(name)}: {_flow(item)}" for name, item in value.items())
        else:
            yield f"{indent}{key}: {_flow(value)}"


def _flow(value: Any) -> str:
    """A value on one line. Text is quoted wherever any YAML reader could take it for something else."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_flow, value))}]"
    if not isinstance(value, str):
        return "null" if value is None else str(value)
    if re.fullmatch(r"\(?[^\W\d][\w -]*(?<! )\)?", value) and yaml.safe_load(value) == value:
        return value
    return yaml.safe_dump(value, default_style='"', allow_unicode=True, width=2**30).strip()


def _comment(text: str, indent: str) -> list[str]:
    text = "".join(character if character.isprintable() else " " for character in text)
    lines = textwrap.wrap(text, 116 - len(indent), break_on_hyphens=False)
    return [f"{indent}# {line}" for line in lines] or [f"{indent}#"]
