"""Commands that make a model: train, grow and tune."""

from collections.abc import Mapping
from pathlib import Path
from textwrap import fill
from typing import Annotated, Any

from typer import Option

from motionunits.cli.common import (
    Changes,
    CorpusPath,
    Delay,
    DictionaryName,
    ModelOut,
    ModelPath,
    Subjects,
    check_model_destination,
    load,
    names,
    print_facts,
    save,
)

_FIGURES = {
    "segment_f1": "segment F1",
    "macro_f1": "macro-F1",
    "accuracy": "accuracy",
    "order_accuracy": "accuracy of the order",
}
_WEAKEST = 3


def train(
    corpus: CorpusPath,
    out: ModelOut,
    dictionary: DictionaryName = None,
    recipe: Annotated[str | None, Option(metavar="R", help="Take settings and dictionary from this recipe.")] = None,
    emission: Annotated[str, Option(metavar="gmm|nn", help="Stop at mixtures, or go on to a network.")] = "nn",
    subjects: Subjects = None,
    changes: Changes = None,
    delay_s: Delay = None,
) -> None:
    """Train a model from a corpus's labels. It drafts a dictionary and chooses settings, unless they are given."""
    import motionunits
    from motionunits.experiment.recipe import Recipe
    from motionunits.files.overrides import parse_overrides

    check_model_destination(out)
    settings = parse_overrides(changes or ())
    lexicon: str | motionunits.Dictionary | None = dictionary
    if recipe:
        lender = Recipe.load(recipe, settings)
        settings = lender.settings.model_dump(mode="json", exclude_unset=True)
        if lender.has_dictionary and not dictionary:
            lexicon = lender.dictionary(motionunits.Corpus.load(corpus).segments if lender.file.spell else ())
    model = motionunits.train(
        corpus, lexicon, emission=emission, settings=settings, subjects=names(subjects), delay_s=delay_s
    )
    save(model, out)
    print_validation(model.describe()["validation"])
    if model.describe()["delay_s"]:
        text = "{total:g} s: {window:g} s for the window, {context:g} s of looking ahead, and a lag of {lag:g} s"
        _say("Delay", text.format(**model.stream().delay_s))


def grow(
    model: ModelPath,
    dictionary: Annotated[str, Option(metavar="D", help="The larger dictionary: a shipped name or a path.")],
    out: ModelOut,
    corpus: Annotated[Path | None, Option("--corpus", metavar="CORPUS", help="Labelled new activities.")] = None,
    subjects: Subjects = None,
) -> None:
    """Add activities to a trained model, leaving its units as they are."""
    check_model_destination(out)
    save(load(model).grow(dictionary, corpus, subjects=names(subjects)), out)


def tune(model: ModelPath, corpus: CorpusPath, out: ModelOut, subjects: Subjects = None) -> None:
    """Choose the weights of continuous decoding on labelled subjects that are not in your test."""
    import motionunits

    check_model_destination(out)
    tuned = motionunits.tune(load(model), corpus, subjects=names(subjects))
    tuned.save(out)
    print_facts({"model": str(out), **tuned.describe()["decoding"]}, as_json=False)


def print_validation(validation: Mapping[str, Any]) -> None:
    if chosen := validation["chosen"]:
        _say("Chose", ", ".join(f"{key}={_brief(value)}" for key, value in chosen.items()))
    for note in validation["notes"]:
        _say("Note", note)
    if expected := validation["expected"]:
        subjects = expected["subjects"]
        worst = min(subjects, key=subjects.get)
        figures = ", ".join(f"{_FIGURES[name]} {value:.1%}" for name, value in expected["figures"].items())
        _say("Expect", f"{figures} for a new wearer, in {expected['decoding']} decoding")
        _say("", f"This is from {len(subjects)} subjects, held out a third at a time, who also chose the settings.")
        _say("Worst", f"subject {worst}, with {_FIGURES[expected['measure']]} {subjects[worst]:.1%}")
        if weakest := [(name, f1) for name, f1 in expected["activities"].items() if f1 < 1][:_WEAKEST]:
            _say("Weakest", ", ".join(f"{name} (F1 {f1:.1%})" for name, f1 in weakest))


def _brief(value: float | str | Mapping[str, float]) -> str:
    """As ``--set`` takes it."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{name}: {number:g}" for name, number in value.items()) + "}"
    return value if isinstance(value, str) else f"{value:g}"


def _say(heading: str, text: str) -> None:
    print(fill(text, 120, initial_indent=f"{heading:<9}", subsequent_indent=" " * 9, break_on_hyphens=False))
