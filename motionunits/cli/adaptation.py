"""Commands that adapt a model to a new wearer."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from motionunits.cli.common import (
    SIGNALS,
    Changes,
    ModelOut,
    ModelPath,
    Subjects,
    check_model_destination,
    load,
    names,
    print_facts,
    print_table,
)
from motionunits.cli.reading import reads_signals, signals_at
from motionunits.errors import InputError
from motionunits.signals.read_options import ReadOptions

Target = Annotated[Path, Argument(metavar="TARGET", help=f"The new wearer. {SIGNALS}")]
Answers = Annotated[list[Path] | None, Option(metavar="CSV", help="Filled-in questions of 'ask'. May be repeated.")]
_METHODS = (
    "auto is tsl, as far as seems safe for this wearer. Or tsl in full, heh, muct, mcd, dann, mmd, coral, dfa, bn "
    "or self-training; with labels, enrol, active or finetune."
)
_AROUND_S = 3.0
_SHOWN = 10  # of the relabelled stretches


@reads_signals
def adapt(
    model: ModelPath,
    target: Target,
    out: ModelOut,
    source: Annotated[
        Path | None, Option(metavar="CORPUS", help="Labelled recordings of others, in place of the model's few.")
    ] = None,
    method: Annotated[str, Option(metavar="NAME", help=_METHODS)] = "auto",
    subjects: Subjects = None,
    answers: Answers = None,
    changes: Changes = None,
    source_subjects: Annotated[str | None, Option(metavar="A,B", help="Only these subjects of the source.")] = None,
    same_protocol: Annotated[
        bool, Option("--same-protocol", help="The wearer did every activity, in the shares of the training subjects.")
    ] = False,
    *,
    reading: ReadOptions,
) -> None:
    """Adapt a model to a new wearer, by default without their labels."""
    check_model_destination(out)
    start, wearer = load(model, changes, to_adapt=True), signals_at(target, reading)
    adapted = start.adapt(
        wearer,
        source,
        method=method,
        subjects=names(subjects),
        answers=answers,
        source_subjects=names(source_subjects),
        same_protocol=same_protocol,
    )
    adapted.save(out)
    facts = {"model": str(out), **adapted.describe()["adaptation"]}
    if "applied" in facts:
        facts["applied"] = facts["applied"] or "nothing: the network is left as it is"
    if steps := facts.pop("steps", None):
        header = ("recording", "step", "activity", "start_s", "seconds")
        print_table("", header, ([step[column] for column in header] for step in steps))
    if stretches := facts.pop("relabelled", None):
        rows = ([value if value is not None else "-" for value in stretch.values()] for stretch in stretches[:_SHOWN])
        print_table("", ("recording", "start_s", "end_s", "was", "now"), rows)
        facts["relabelled"] = f"{len(stretches)} stretches; 'motionunits inspect {out} --json' lists them"
    print_facts(facts, as_json=False)


@reads_signals
def ask(
    model: ModelPath,
    target: Target,
    out: Annotated[Path, Option(metavar="CSV", help="The table to write. Its pictures go in a folder beside it.")],
    subjects: Subjects = None,
    answers: Answers = None,
    changes: Changes = None,
    *,
    reading: ReadOptions,
) -> None:
    """Choose a few stretches of a new wearer for a person to label."""
    from motionunits.adaptation.questions import write_questions
    from motionunits.plots.questions import plot_question

    if out.exists():
        raise InputError(out, "this file exists, and may hold answers", "Give each round a file of its own.")
    recognizer, wearer = load(model, changes, to_adapt=True), signals_at(target, reading)
    questions = recognizer.ask(wearer, subjects=names(subjects), answers=answers)
    pictures = []
    for number, question in enumerate(questions, 1):
        pictures.append(f"{out.stem}-pictures/{number}.png")
        signal = recognizer.read(wearer.recordings[question.recording])
        plot_question(signal, question, _AROUND_S, out.parent / pictures[-1])
    write_questions(out, questions, pictures)
    print(f"{out}: {len(questions)} questions. Fill in the activity column, leaving what you cannot tell. Then run:")
    options = [f"--answers {path}" for path in [*(answers or ()), out]] + [f"--subjects {subjects}"] * bool(subjects)
    print(f"motionunits adapt {model} {target} --method active {' '.join(options)} --out NEW")
    if reading != ReadOptions():
        print("Give it the same options for reading the signals as you gave here.")
