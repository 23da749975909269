"""More wearers than the corpus has: chunks of the raw signal, turned, scaled and paced as they are drawn."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from motionunits.emissions.aligned import AlignedFrames, spans_around
from motionunits.emissions.neural import Neural
from motionunits.emissions.sampler import Sampler, batch_shape
from motionunits.features.extraction import Extracted
from motionunits.features.frames import Frames
from motionunits.features.frontend import FrontEnd
from motionunits.features.functions import BUILT_IN
from motionunits.features.upright import DOWN_S, SWING_S
from motionunits.model.settings import AugmentationSettings, Settings
from motionunits.orientation.sensors import electrode_rings, worn_sensors
from motionunits.orientation.windows import rotations
from motionunits.signals.sensors import Sensor

_CHUNK_S = 6.0  # each chunk is perturbed in its own way
_POOL_FRAMES = 60_000  # that are made at once
_USES = 2  # how often the network meets a perturbed frame, so that making them is the smaller part of the work
_MOST_SLOW_FRAMES = 350_000  # in all, of features that are not compiled
# The share of chunks in which a sensor with a gyroscope takes any rotation. More would blur one posture into another.
_ANY_WAY = 0.04
_LOOSE_ANY_WAY = 0.5  # for a loose sensor, which a stream does not bring into its own frame
_NO_VECTOR = 2.0  # times the gain, together and each alone: the amplitude of EMG differs far more than that of motion


class Perturber:
    """Gives samples a random gain of each sensor's or channel's movement, and a random rotation of each sensor.

    ``any_way`` has, by a sensor's name, the share of chunks in which it takes any rotation at all.
    A ring of electrodes turns about the limb, so each of them takes on some of the power of a neighbour.
    """

    def __init__(
        self,
        channels: Sequence[str],
        sensors: Sequence[Sensor],
        rings: Sequence[np.ndarray],
        sizes: AugmentationSettings,
        any_way: Mapping[str, float] | None = None,
    ) -> None:
        vectors = [(number, vector) for number, sensor in enumerate(sensors) for vector in sensor.vectors]
        self.rings, self.gain, self.axis_rad = rings, sizes.gain, math.radians(sizes.rotation_deg) / math.sqrt(3)
        self.columns = np.array([list(map(channels.index, v.channels)) for _, v in vectors], int).reshape(-1, 3)
        self.sensor_of, self.sensors = np.array([number for number, _ in vectors], int), len(sensors)
        self.any_way = np.array([(any_way or {}).get(sensor.name, 0) for sensor in sensors]) * (sizes.rotation_deg > 0)
        self.zero = np.zeros(len(channels), np.float32)
        self.zero[self.columns.ravel()] = [zero for _, vector in vectors for zero in vector.zero]

    def draws(self, count: int, rng: np.random.Generator) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each of so many chunks, the matrix for the movement about its mean, and the one for that mean."""
        width = len(self.zero)
        logs = _NO_VECTOR * (rng.standard_normal((count, 1)) + rng.standard_normal((count, width)))
        logs[:, self.columns] = rng.standard_normal((count, self.sensors))[:, self.sensor_of, None]
        angles = rng.normal(0, self.axis_rad + 1e-12, (count, self.sensors, 3))
        if (is_free := rng.random((count, self.sensors)) < self.any_way).any():
            from scipy.spatial.transform import Rotation

            angles[is_free] = Rotation.from_quat(
                rng.standard_normal((is_free.sum(), 4))
            ).as_rotvec()  # uniform over all
        turns = rotations(angles.reshape(-1, 3)).reshape(count, self.sensors, 3, 3)[:, self.sensor_of]
        for gains, matrices in zip(np.exp(self.gain * logs).astype(np.float32), turns, strict=True):
            of_mean = np.eye(width, dtype=np.float32)
            of_mean[self.columns[:, :, None], self.columns[:, None]] = matrices
            of_movement = of_mean.copy()
            for ring in self.rings:
                slip = np.clip(rng.normal(0, self.axis_rad) * len(ring) / (2 * math.pi), -1, 1)  # in electrodes
                of_movement[ring, ring] = math.sqrt(1 - abs(slip))
                of_movement[np.roll(ring, 1 if slip > 0 else -1), ring] = math.sqrt(abs(slip))
            yield of_movement * gains, of_mean

    def __call__(self, samples: np.ndarray, of_movement: np.ndarray, of_mean: np.ndarray) -> np.ndarray:
        """The gain is about the mean, so that gravity and offsets stay."""
        mean = np.full(len(samples), 1 / len(samples), np.float32) @ samples
        return (samples - mean) @ of_movement + ((mean - self.zero) @ of_mean + self.zero)


class Chunks:
    """Perturbed stretches of the ``aligned`` recordings, as the frames that ``network`` reads."""

    def __init__(
        self, aligned: AlignedFrames, extracted: Extracted, front_end: FrontEnd, network: Neural, settings: Settings
    ) -> None:
        self.aligned, self.front_end, self.samples = aligned, front_end, extracted.samples
        self.names, self.normalisers = list(extracted.corpus.recordings), list(front_end.normalisers(extracted))
        self.tempo, self.rng = settings.augmentation.tempo, np.random.default_rng(settings.seed)
        sensors, rings = worn_sensors(extracted, settings.sensors), electrode_rings(extracted)
        upright = front_end.waveform.spec.sensors if front_end.waveform else ()
        any_way = {sensor.name: _ANY_WAY for sensor in upright if len(sensor.vectors) > 1}
        any_way |= {sensor.name: _LOOSE_ANY_WAY for sensor in front_end.spec.loose}
        self.perturber = Perturber(front_end.extractor.channels, sensors, rings, settings.augmentation, any_way)
        self.batch_frames, self.run = batch_shape(network, settings.network.batch)
        stacked = int(np.abs(front_end.projection.offsets).max()) if front_end.projection else 0
        self.after = self.before = max(map(abs, network.offsets)) + stacked
        if front_end.waveform and front_end.waveform.spec.sensors:  # for their running means to settle
            self.before += round((DOWN_S + SWING_S) / front_end.hop_s)

    def sampler(self, steps: int) -> Sampler:
        """One that gets new chunks as it goes through so many batches, and has balanced shares."""
        wanted, shares = steps * self.batch_frames, self.aligned.balanced_shares()
        families = {feature.family for group in self.front_end.extractor.groups for feature in group.features}
        is_slow = not families <= {feature.family for feature in BUILT_IN.values()}
        uses = max(_USES, wanted / _MOST_SLOW_FRAMES * is_slow)
        frames = math.ceil(wanted / uses / math.ceil(wanted / uses / _POOL_FRAMES))
        return Sampler(self.draw(frames, shares), shares, lambda: self.draw(frames, shares), uses)

    def draw(self, frames: int, shares: np.ndarray, length: int | None = None) -> AlignedFrames:
        """About so many frames, in chunks of ``length`` around frames of each activity by its part of ``shares``."""
        aligned, rng = self.aligned, self.rng
        length = length or max(1, round(_CHUNK_S / self.front_end.hop_s), round(1.5 * self.run))
        usual = spans_around(aligned.by_activity.draw(shares, 100, rng), aligned.edges, length, rng)[1].mean()
        count = max(math.ceil(frames / usual), int(np.count_nonzero(shares)))
        firsts, lengths = spans_around(aligned.by_activity.draw(shares, count, rng), aligned.edges, length, rng)
        sequences = aligned.frames.sequence_of(aligned.rows[firsts])
        starts = aligned.rows[firsts] - aligned.frames.bounds[sequences]
        tempos = np.exp(self.tempo * rng.standard_normal(count).clip(-2.5, 2.5))
        spans = zip(sequences.tolist(), starts.tolist(), lengths.tolist(), tempos.tolist(), strict=True)
        chunks, origins = zip(*map(self._chunk, spans, self.perturber.draws(count, rng)), strict=True)
        sizes = list(map(len, chunks))
        within = np.concatenate(origins) - starts.repeat(sizes)
        rows = np.flatnonzero((within >= 0) & (within < lengths.repeat(sizes)))
        positions = firsts.repeat(sizes)[rows] + within[rows]
        values = Frames(np.concatenate(chunks), np.cumsum([0, *sizes]))
        return AlignedFrames(
            values, rows, aligned.states[positions], aligned.activities[positions], aligned.subjects[sequences]
        )

    def _chunk(
        self, span: tuple[int, int, int, float], draw: tuple[np.ndarray, np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The frames of a perturbed chunk and its margins, and the original frame at the middle of each."""
        (sequence, start, length, tempo), front_end = span, self.front_end
        samples, hop, (lead, trail) = (
            self.samples[self.names[sequence]],
            front_end.extractor.hop,
            front_end.extractor.margin,
        )
        low = max(0, start - math.ceil(self.before * tempo)) * hop
        high = min((start + length + math.ceil(self.after * tempo)) * hop, len(samples))
        size = math.ceil((high - low) / tempo / hop) * hop
        picked = np.rint(low + tempo * np.arange(-lead, size + trail)).astype(int)  # interpolating would damp EMG
        changed = self.perturber(samples.take(picked, axis=0, mode="clip"), *draw)
        raw = front_end.interior(changed)
        middles = np.minimum(picked[lead + hop // 2 : lead + size : hop], high - 1)
        return front_end.finished(raw, self.normalisers[sequence]), middles // hop
