"""The constants of ``mu_status_code.h``."""

import math

from motionunits.decoding.imputation import DEVIATION_STEP, MEAN_STEP, Prototypes
from motionunits.export.c.source import Source, braces, real, unsigned
from motionunits.features.status import norms, watch, windows
from motionunits.features.status.limits import NEVER, SensorLimits
from motionunits.features.status.recordings import column_sensors
from motionunits.model.model import Model

CODE_BYTES = 4250  # on a Cortex-M4 at -O2, with fmodf
_LIMITS_BYTES = 48
_CENTRE_STEP = 0.01  # to which the centres are rounded already


def add_status(source: Source, model: Model, delay_s: float) -> int:
    """Returns the bytes of RAM. A verdict is kept until the last hop that it holds for is final."""
    front_end, extractor, prototypes = model.front_end, model.front_end.extractor, Prototypes.of(model)
    limits, block = front_end.spec.limits(extractor.channels), windows.block_samples(extractor.rate_hz)
    verdicts = math.ceil((delay_s * extractor.rate_hz + extractor.hop) / block) + watch.AHEAD + 1
    source.section("The watch for faults and unfamiliar movement")
    source.define(watched=len(limits.sensors))
    counts = {
        "block": block,
        "blocks": windows.BLOCKS,
        "verdicts": verdicts,
        "centres": len(limits.centres),
        "prototypes": len(prototypes.means),
        "fewest_pinned": max(math.ceil(windows.PINNED * windows.BLOCKS * block - 1e-9), windows.FEWEST_PINNED),
    }
    counts |= {name: getattr(watch, name) for name in ("BEHIND", "AHEAD", "PATIENCE", "FORGETTING")}
    reals = {"never": NEVER, "reach": limits.reach, "centre_step": _CENTRE_STEP}
    reals |= {"mean_step": MEAN_STEP, "deviation_step": DEVIATION_STEP}
    for module, names in (
        (windows, ("ABRUPT", "WIDE", "HOLDS", "STRIDE_GAIN", "QUANTUM_GROWTH", "LARGEST")),
        (norms, ("SMOOTHING", "CEILING")),
        (watch, ("STILL", "SLACK", "COARSE", "GRID_ERROR")),
    ):
        reals |= {name: getattr(module, name) for name in names}
    source.define(**{f"watch_{name}": value for name, value in counts.items()})
    source.define(**{f"watch_{name}": real(value) for name, value in reals.items()})

    rows = []
    for sensor, row, floors in zip(limits.sensors, limits.table, limits.floors, strict=True):
        *sizes, housing, holds, clips = SensorLimits(*row)
        channels = braces(*map(extractor.channels.index, sensor))
        fields = (
            *map(real, sizes),
            braces(*map(real, floors)),
            channels,
            len(sensor),
            *map(int, (housing, holds, clips)),
        )
        rows.append(braces(*fields))
    source.records("mu_limits", "mu_sensor_limits", rows, _LIMITS_BYTES)
    source.header.append(f"typedef {(number := unsigned(len(rows)))} mu_sensor_number;")
    source.numbers(number, "mu_column_sensors", column_sensors(limits.sensors, extractor, front_end.waveform))
    if len(limits.centres):
        source.numbers("int16_t", "mu_centres", (limits.centres / _CENTRE_STEP).round())
    source.numbers("float", "mu_prototype_weights", prototypes.log_weights)
    source.numbers("int8_t", "mu_prototype_means", (prototypes.means / MEAN_STEP).round())
    source.numbers("uint8_t", "mu_prototype_deviations", (prototypes.deviations / DEVIATION_STEP).round())
    of_channel, of_sensor = 4 * (3 + 7 * windows.BLOCKS), 4 * (6 + 1 + windows.DESCRIBING)
    return 8 * math.ceil((26 + of_channel * len(extractor.channels) + of_sensor * len(rows) + 3 * verdicts) / 8)
