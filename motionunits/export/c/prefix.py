"""The user's prefix in place of ``mu_``, so that several models link into one program.

All source is written with ``mu_`` and ``MU_``, and renamed here as it is exported. So any file, type, function or
macro whose name begins so takes the prefix. Every other name in the recogniser must be private to one C file.
"""

import re
from collections.abc import Mapping

from motionunits.errors import InputError

DEFAULT = "mu_"

_VALID = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)*_")  # macros take it in upper case, so it has only one case itself
# With these, MU_MIN or MU_MAX would become a limit that the C library defines.
_RESERVED = re.compile(r"(flt|l?dbl|u?int(\d+|ptr|max|_(least|fast)\d+)?|size|ptrdiff|wchar|wint|sig_atomic)_")
_NAME = re.compile(r"\b(?:mu_|MU_|motionunits\.h\b|MOTIONUNITS_H\b)")
# Literals hold the names of activities and channels, which stay. A quote in a comment begins no literal.
_LITERAL = re.compile(r"""#include "[^"]*"|/\*.*?\*/|//[^\n]*|("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')""", re.DOTALL)
_WORD = re.compile(r"\b[A-Za-z]\w*")


def with_prefix(files: Mapping[str, str], prefix: str) -> dict[str, str]:
    """Files by name, with the prefix in their names and their texts. It gets a closing underscore if it has none."""
    given, prefix = prefix, prefix.removesuffix("_") + "_"
    if not _VALID.fullmatch(prefix):
        remedy = "Begin with a letter, and use a to z, digits and single underscores, as in knee_."
        raise InputError("prefix", f"{given!r} cannot begin the names in C", remedy)
    if prefix == DEFAULT:
        return dict(files)
    if _RESERVED.fullmatch(prefix) or _clashes(files, prefix):
        raise InputError("prefix", f"{given!r} would give names that C or the export already uses", "Choose another.")
    return {
        _renamed(name, prefix): (_renamed_code if name.endswith((".c", ".h")) else _renamed)(text, prefix)
        for name, text in files.items()
    }


def _renamed(text: str, prefix: str) -> str:
    def renamed(found: re.Match[str]) -> str:
        rest = "" if found[0].lower() == DEFAULT else found[0]
        return (prefix.upper() if found[0].isupper() else prefix) + rest

    return _NAME.sub(renamed, text)


def _renamed_code(text: str, prefix: str) -> str:
    parts, done = [], 0
    for found in _LITERAL.finditer(text):
        if found[1]:
            parts += [_renamed(text[done : found.start()], prefix), found[1]]
            done = found.end()
    return "".join(parts) + _renamed(text[done:], prefix)


def _clashes(files: Mapping[str, str], prefix: str) -> bool:
    words = {word for name, text in files.items() for word in _WORD.findall(f"{name} {_LITERAL.sub(' ', text)}")}
    ours = set(filter(_NAME.match, words))
    return not (words - ours).isdisjoint(_renamed(word, prefix) for word in ours)
