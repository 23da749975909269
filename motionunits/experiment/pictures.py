"""The pictures that a run leaves."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from motionunits.alignments.alignment import Alignment
from motionunits.decoding.decoder import align
from motionunits.emissions.neural import Neural
from motionunits.experiment.folder import file_name
from motionunits.experiment.recipe import CLASSIFIERS
from motionunits.experiment.trials.trial import Trial
from motionunits.features.frames import Frames
from motionunits.plots.adaptation import Embedded, plot_curves, plot_embeddings
from motionunits.plots.alignment import plot
from motionunits.plots.confusion import plot_confusion
from motionunits.plots.overview import plot_overview
from motionunits.training.ladder import align_frames

_EMBEDDED_FRAMES = 600


def draw_all(
    trial_of: Callable[[str], Trial], first_fold: Sequence[str], systems: Mapping[str, Any], folder: Path
) -> None:
    """``trial_of`` gives the trial of any system in ``first_fold``."""
    if modelled := [name for name in first_fold if systems[name]["method"] not in CLASSIFIERS]:
        trial = trial_of(modelled[0])
        draw_alignment(trial, folder)
        if (adapted := trial.recipe.file.picture.embedding) in modelled:
            draw_embeddings(trial_of(str(adapted)), folder)
    for name in first_fold:
        if systems[name]["lead"] != "accuracy" and not systems[name]["repeats"]:
            draw_decoded(name, trial_of(name), folder)
    for name, figures in systems.items():
        if not figures["repeats"] and "confusion" in figures:
            draw_confusion(name, figures, folder)
    if curves := {name: figures["curve"] for name, figures in systems.items() if figures.get("curve")}:
        plot_curves(curves, systems.get("nn", {}).get("accuracy"), folder / "learning-curves.png")


def draw_embeddings(trial: Trial, folder: Path) -> None:
    """The last hidden layer for source frames and the wearer's, before and after adaptation."""
    wearer, rng = trial.fold.test[0], np.random.default_rng(0)
    model = trial.stages.model
    sets = trial.stages.aligned(model), align_frames(model, trial.extracted(trial.test.select([wearer])))
    drawn = [(data, rng.permutation(len(data))[:_EMBEDDED_FRAMES]) for data in sets]
    panels = {}
    for title, method in (("Before adaptation (nn)", "nn"), (f"After ({trial.method})", trial.method)):
        network = trial.model(wearer, method).network
        assert network
        panels[title] = Embedded(*(_embedded(network, data.frames, data.rows[at]) for data, at in drawn))
    labels = Embedded(*(data.activities[at] for data, at in drawn))
    plot_embeddings(panels, labels, [form.name for form in trial.dictionary.forms], folder / "embedding.png")


def _embedded(network: Neural, frames: Frames, rows: np.ndarray) -> np.ndarray:
    return np.vstack([network.each_frame(network.embed, frames, row, row + 1) for row in rows.tolist()])


def draw_alignment(trial: Trial, folder: Path) -> None:
    """Force-align a held-out subject, and draw one recording and the overview of one activity."""
    picture, wearer = trial.recipe.file.picture, trial.fold.test[0]
    corpus = trial.test.select([wearer])
    alignment = align(trial.model(wearer), trial.extracted(corpus))
    intervals = alignment.tier("activity")
    if chosen := next((i for i in intervals if i.label == picture.activity), intervals[0] if intervals else None):
        out = folder / "alignment.png"
        plot(alignment, corpus, out, recording=chosen.recording, end_s=picture.end_s, channels=picture.channels)
        plot_overview(alignment, corpus, folder / "overview.png", activity=chosen.label)


def draw_decoded(name: str, trial: Trial, folder: Path) -> None:
    """The bouts that a system found in one recording, under the true ones. A forced alignment shows no errors."""
    saved = folder.parent / "systems" / name / f"{file_name(trial.fold.name)}.csv"
    if bouts := Alignment.load(saved).tier("activity"):
        picture, out = trial.recipe.file.picture, folder / f"decoded-{name}.png"
        plot(Alignment(bouts), trial.test, out, channels=picture.channels, dictionary=trial.dictionary)


def draw_confusion(name: str, figures: Mapping[str, Any], folder: Path) -> None:
    labels, counts = figures["confusion"]["labels"], np.array(figures["confusion"]["counts"])
    if counts[:, -1].any():
        labels, counts = [*labels, "(none)"], np.vstack([counts, np.zeros(len(labels) + 1)])
    plot_confusion(labels, counts[:, : len(labels)].round().astype(int), folder / f"confusion-{name}.png", name)
