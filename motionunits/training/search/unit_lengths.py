"""How long each unit lasts, where labels give only the length of several together."""

import numpy as np

from motionunits.decoding.examples import stretches
from motionunits.dictionary.dictionary import Dictionary
from motionunits.dictionary.spelling import is_spelt
from motionunits.evaluation.task import order_only
from motionunits.features.extraction import Extracted

_PRIOR_STRETCHES = 2  # the weight of the mean length, which decides for a unit that is rare or never apart from another


def connected_unit_frames(extracted: Extracted, dictionary: Dictionary) -> dict[str, float]:
    """The usual frames of each unit that the labels hold, if units follow one another as letters do in a word.

    So they do in a spelt dictionary, and in recordings that are labelled by order alone and have no cycles or pauses.
    A stretch lasts as long as its units together, which gives a linear regression of its frames on their counts.
    """
    corpus = extracted.corpus
    are_strings = 2 * len(order_only(corpus)) > len(corpus.recordings) and not dictionary.filler
    if not (is_spelt(dictionary) or are_strings) or any(form.cyclic for form in dictionary.forms):
        return {}
    from scipy.sparse import coo_matrix

    labelled = [example for example in stretches(extracted, []) if example.segments]
    number, cells = {unit: at for at, unit in enumerate(dictionary.units)}, []
    for row, example in enumerate(labelled):
        for segment in example.segments:
            forms = dictionary.resolve(segment.label, segment.variant)
            for slot in (slot for form in forms for slot in dictionary.forms[form].slots):
                cells.append(((0.5 if slot.optional else 1) / len(forms), row, number[slot.unit]))
    if not cells:
        return {}
    shares, rows, columns = zip(*cells, strict=True)
    heard, columns_of_heard = np.unique(columns, return_inverse=True)
    counts, frames = coo_matrix((shares, (rows, columns_of_heard))).tocsr(), np.array(list(map(len, labelled)))
    prior = _PRIOR_STRETCHES * np.eye(len(heard))
    mean = frames.sum() / counts.sum()
    lengths = np.linalg.solve((counts.T @ counts).toarray() + prior, counts.T @ frames + _PRIOR_STRETCHES * mean)
    return dict(sorted(zip(np.array(list(number))[heard].tolist(), lengths.tolist(), strict=True)))
