"""Learning the front end's projection from a first model's alignment: feature selection, then LDA."""

import logging
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from motionunits.decoding.examples import Example
from motionunits.emissions.aligned import AlignedFrames
from motionunits.emissions.gmm import Gmm
from motionunits.errors import InputError
from motionunits.features.frames import Frames, context_offsets
from motionunits.features.frontend import Projection
from motionunits.features.lda import fit_lda
from motionunits.features.settings import Selection
from motionunits.hmm.search import viterbi
from motionunits.model.model import Model
from motionunits.progress import track

log = logging.getLogger(__name__)

_MOST_EXAMPLES = 1000


def learn_projection(model: Model, aligned: AlignedFrames, examples: Sequence[Example]) -> Projection:
    features, width = model.settings.features, model.front_end.width
    columns = select_columns(model, aligned, examples, features.select) if features.select else list(range(width))
    choice = np.eye(width, dtype=np.float32)[:, columns]
    if features.lda is None:
        return Projection(np.array([0]), choice)
    offsets = list(context_offsets(features.lda.context_s, features.lda.context_frames, model.front_end.hop_s))
    frames = aligned.frames
    chosen = Frames.of(sequence[:, columns] for sequence in frames) if features.select else frames
    matrix = fit_lda(chosen, aligned.rows, aligned.states, offsets, features.lda.dimensions, features.lda.shrinkage)
    return Projection(np.array(offsets), np.kron(np.eye(len(offsets), dtype=np.float32), choice) @ matrix)


def select_columns(model: Model, aligned: AlignedFrames, examples: Sequence[Example], settings: Selection) -> list[int]:
    """Add, one at a time, the candidate with which an HMM best recognises every third training subject.

    That HMM has one Gaussian per state, estimated on the other subjects' aligned frames. Among candidates that
    recognise equally many segments, the one with which the right activities fall least far behind wins.
    """
    held = aligned.subjects % 3 == 1
    trials = [e for e in examples if held[e.sequence] and len(e.segments) == 1]
    if not trials:
        remedy = "Train on two or more subjects with timed or whole-recording labels, or remove the setting."
        raise InputError("features.select", "there is no training subject to score the features on", remedy)
    trials = trials[:: -(-len(trials) // _MOST_EXAMPLES)]
    fitting, width = ~held[aligned.frames.sequence_of(aligned.rows)], model.front_end.width
    flat = Gmm.flat(model.inventory.size, np.zeros(width), np.ones(width))
    sums = flat.statistics(
        aligned.frames.values, aligned.rows[fitting], aligned.states[fitting], np.ones(fitting.sum())
    )
    gmm = flat.updated(sums, np.full(width, model.settings.gmm.variance_floor))
    transcripts = {model.compiler.transcript([model.decodable]), *(example.transcript for example in trials)}
    graphs = {
        transcript: model.compiler.sequence(transcript).with_durations(model.stay).graph for transcript in transcripts
    }
    free = model.compiler.sequence(anything := model.compiler.transcript([model.decodable]))

    def objective(columns: list[int]) -> tuple[int, float]:
        narrow = Gmm(gmm.first, gmm.weights, gmm.means[:, columns], gmm.variances[:, columns])
        right, behind = 0, 0.0
        for example in trials:
            scores = narrow.scores(aligned.frames[example.sequence][example.start : example.stop, columns])
            path, best = viterbi(graphs[anything], scores)
            if free.form[path.states[0]] in example.transcript[0].forms:
                right += 1
            else:
                behind += (best - viterbi(graphs[example.transcript], scores)[1]) / len(scores)
        return right, -behind

    candidates = defaultdict(list)
    for column, name in enumerate(model.front_end.extractor.names):
        channel, _, function = name.rpartition(":")
        candidates[{"feature": function, "channel": channel, "column": name}[settings.by]].append(column)
    chosen: list[int] = []
    for _ in track(range(min(settings.count, len(candidates))), "Selecting features"):
        objectives = {name: objective(chosen + columns) for name, columns in candidates.items()}
        winner = max(objectives, key=objectives.__getitem__)
        log.info("Selected %s: %d of %d segments right.", winner, objectives[winner][0], len(trials))
        chosen += candidates.pop(winner)
    return chosen
