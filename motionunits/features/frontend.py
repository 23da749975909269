"""Everything between a signal and the frames that emissions score."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal, NamedTuple

import numpy as np

from motionunits.compiled import kernel
from motionunits.corpus.corpus import Corpus
from motionunits.features.extraction import Extracted, extract
from motionunits.features.extractor import Extractor
from motionunits.features.frames import Frames, stack
from motionunits.features.inputs import InputSpec
from motionunits.features.rows import Rows, slices_of
from motionunits.features.waveform import Waveform

LIMIT = 12.0  # in standard deviations; one wild sample must not decide a segment
_BLOCK = 65536


class Normaliser(NamedTuple):
    mean: np.ndarray
    scale: np.ndarray

    @classmethod
    def fit(cls, sequences: Iterable[np.ndarray]) -> "Normaliser":
        count, origin, sums = 0, None, 0.0
        for sequence in sequences:
            origin = sequence[0].astype(np.float64) if origin is None else origin
            for at in range(0, len(sequence), _BLOCK):
                shifted = sequence[at : at + _BLOCK] - origin
                sums += np.array([shifted.sum(axis=0), np.einsum("td,td->d", shifted, shifted)])
            count += len(sequence)
        shift, squares = np.asarray(sums) / count
        mean, deviation = origin + shift, np.sqrt(np.maximum(squares - shift**2, 0))
        flat = deviation <= 1e-6 * np.abs(mean) + 1e-20
        return cls(mean.astype(np.float32), np.where(flat, 1, deviation).astype(np.float32))

    def __call__(self, raw: np.ndarray) -> np.ndarray:
        if not raw.shape[1:] == self.mean.shape == self.scale.shape:  # the kernel checks no bounds
            raise ValueError(f"the normaliser has {self.mean.shape} columns, and the frames {raw.shape[1:]}")
        return _normalised(raw, np.asarray(self.mean, np.float32), np.asarray(self.scale, np.float32))


@kernel(error_model="numpy")
def _normalised(raw: np.ndarray, mean: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """One pass, where NumPy takes four along short rows."""
    frames, limit = np.empty(raw.shape, np.float32), np.float32(LIMIT)
    for t in range(len(raw)):
        for column in range(np.uint64(len(mean))):
            value = (raw[t, column] - mean[column]) / scale[column]
            value = -limit if value < -limit else value
            frames[t, column] = limit if value > limit else value
    return frames


class Projection(NamedTuple):
    """A linear map of stacked frames: a choice of columns, or an LDA."""

    offsets: np.ndarray
    matrix: np.ndarray

    def __call__(self, frames: np.ndarray, start: int = 0, stop: int | None = None) -> np.ndarray:
        return stack(frames, self.offsets.tolist(), start, stop) @ self.matrix


@dataclass(frozen=True, eq=False)
class FrontEnd:
    """``normaliser`` is used where ``scope`` is global. Otherwise each subject or recording gets its own.

    A frame has ``width`` window features, which the mixtures read, and then the columns of any ``waveform``.
    """

    spec: InputSpec
    extractor: Extractor
    scope: Literal["global", "subject", "recording"]
    normaliser: Normaliser
    projection: Projection | None = None
    waveform: Waveform | None = None

    @classmethod
    def fit(cls, extracted: Extracted) -> "FrontEnd":
        normaliser = Normaliser.fit(extracted.columns(name, None) for name in extracted.corpus.recordings)
        return cls(
            replace(extracted.spec, gaps={}), extracted.extractor, extracted.extractor.settings.normalise, normaliser
        )

    @property
    def hop_s(self) -> float:
        return self.extractor.hop_s

    @property
    def width(self) -> int:
        return len(self.extractor.names) if self.projection is None else self.projection.matrix.shape[1]

    @property
    def full_width(self) -> int:
        return self.width + (len(self.waveform.names) if self.waveform else 0)

    @cached_property
    def plain(self) -> "FrontEnd":
        """The front end of the mixtures, which has no waveform."""
        normaliser = Normaliser(*(numbers[: len(self.extractor.names)] for numbers in self.normaliser))
        return replace(self, normaliser=normaliser, waveform=None)

    @cached_property
    def without_spectrum(self) -> "FrontEnd":
        """The front end of a ``tcn``, whose companion alone reads the spectrum."""
        if not (self.waveform and self.waveform.spectrum):
            return self
        extractor, spec = self.extractor, self.waveform.spec.model_copy(update={"spectrum": None})
        normaliser = Normaliser(*(numbers[: -len(self.waveform.spectrum.names)] for numbers in self.normaliser))
        waveform = Waveform(spec, extractor.channels, extractor.rate_hz, extractor.hop)
        return replace(self, normaliser=normaliser, waveform=waveform)

    def with_waveform(self, waveform: Waveform, extracted: Extracted) -> "FrontEnd":
        """This front end with more columns, normalised by their statistics in ``extracted``."""
        fitted = Normaliser.fit(extracted.columns(name, waveform) for name in extracted.corpus.recordings)
        pairs = zip(self.plain.normaliser, fitted, strict=True)
        return replace(self, waveform=waveform, normaliser=Normaliser(*(np.append(a, b[len(a) :]) for a, b in pairs)))

    def extract(self, corpus: Corpus) -> Extracted:
        return extract(corpus, self.spec, self.extractor, self.waveform, is_trained=True)

    def normalisers(self, extracted: Extracted) -> Iterator[Normaliser]:
        """The normaliser of each recording, in the corpus's order."""
        recordings = extracted.corpus.recordings.values()
        by_subject: dict[str, Normaliser] = {}
        for recording in recordings:
            if self.scope == "recording":
                yield Normaliser.fit([extracted.columns(recording.name, self.waveform)])
            elif self.scope == "subject":
                if recording.subject not in by_subject:
                    names = (other.name for other in recordings if other.subject == recording.subject)
                    by_subject[recording.subject] = Normaliser.fit(extracted.columns(n, self.waveform) for n in names)
                yield by_subject[recording.subject]
            else:
                yield self.normaliser

    def interior(self, padded: np.ndarray, state: np.ndarray | None = None) -> np.ndarray:
        """The raw columns of every whole hop between the margins of ``padded``. ``state`` is a waveform's."""
        features, extractor = self.extractor.interior(padded), self.extractor
        if self.waveform is None:
            return features
        hops = padded[extractor.margin[0] :][: len(features) * extractor.hop]
        return np.hstack([features, self.waveform(hops, state)])

    def finished(self, raw: np.ndarray, normaliser: Normaliser) -> np.ndarray:
        return self.projected(normaliser(raw))

    def projected(self, frames: np.ndarray, start: int = 0, stop: int | None = None) -> np.ndarray:
        """The rows ``start:stop`` of normalised frames, with their window features projected."""
        if self.projection is None:
            return frames[start:stop]
        features, waveform = np.hsplit(frames, [len(self.extractor.names)])
        return np.hstack([self.projection(features, start, stop), waveform[start:stop]])

    def each(self, extracted: Extracted) -> Iterator[np.ndarray]:
        """The finished frames of each recording, in the corpus's order."""
        for name, normaliser in zip(extracted.corpus.recordings, self.normalisers(extracted), strict=True):
            yield self.finished(extracted.columns(name, self.waveform), normaliser)

    def each_in_stretches(self, extracted: Extracted) -> Iterator[Rows]:
        """As ``each``, but a long recording's frames are finished only as they are asked for."""
        for name, normaliser in zip(extracted.corpus.recordings, self.normalisers(extracted), strict=True):
            raw = extracted.columns(name, self.waveform)
            yield (
                partial(self._stretch, raw, normaliser)
                if len(raw) > _BLOCK
                else slices_of(self.finished(raw, normaliser))
            )

    def _stretch(self, raw: np.ndarray, normaliser: Normaliser, start: int, stop: int) -> np.ndarray:
        if self.projection is None:
            return normaliser(raw[start:stop])
        reach = int(np.abs(self.projection.offsets).max())
        low = max(0, start - reach)
        return self.projected(normaliser(raw[low : stop + reach]), start - low, stop - low)

    def frames(self, extracted: Extracted) -> Frames:
        return Frames.of(self.each(extracted))

    def pinned(self, wearer: Extracted) -> "FrontEnd":
        """Keep one wearer's statistics, so that a short recording of theirs needs none of its own."""
        if self.extractor.settings.normalise != "subject":
            return self
        normaliser = Normaliser.fit(wearer.columns(name, self.waveform) for name in wearer.corpus.recordings)
        return replace(self, scope="global", normaliser=normaliser)

    def unpinned(self) -> "FrontEnd":
        return replace(self, scope=self.extractor.settings.normalise)
