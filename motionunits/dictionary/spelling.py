"""A dictionary whose activities are words, and whose units are their letters."""

from collections.abc import Iterable

from motionunits.dictionary.dictionary import Dictionary
from motionunits.errors import Problem, raise_any


def is_spelt(dictionary: Dictionary) -> bool:
    """Whether activities are words: they have no cycles, and are so many that each unit is met in many."""
    return len(dictionary.forms) > 2 * len(dictionary.units) and not any(form.cyclic for form in dictionary.forms)


def spelt(words: Iterable[str], name: str) -> Dictionary:
    """Each word once, in alphabetical order, so that the dictionary does not show who wrote it or how often."""
    vocabulary = sorted(set(words))
    remedy = "Write it in letters and digits alone, or give a dictionary."
    raise_any(Problem(f"label '{word}'", "it cannot be spelt", remedy) for word in vocabulary if not word.isalnum())
    return Dictionary.from_dict({"name": name, "activities": {word: {"units": list(word)} for word in vocabulary}})
