"""Small trees in the layouts of datasets that tests cannot have, with what was put into them."""

import struct

import numpy as np
from scipy.io import savemat

LEGS = ("Right", "Left")
JOINTS = ["Right_Ankle", "Right_Knee", "Left_Ankle", "Left_Knee"]
SITES = ["Right_Shank", "Right_Thigh", "Left_Shank", "Left_Thigh", "Waist"]
RAW = [f"{site}_{axis}" for site in SITES for axis in ["Ax", "Ay", "Az", "Gy", "Gz", "Gx"]]
RAW += [f"{leg}_{muscle}" for leg in LEGS for muscle in ["TA", "MG", "SOL", "BF", "ST", "VL", "RF"]] + JOINTS
PROCESSED = RAW + [f"{joint}_Velocity" for joint in JOINTS]
EVENTS = ["Right_Heel_Contact", "Right_Toe_Off", "Left_Heel_Contact", "Left_Toe_Off"]


def write(path, table, header=(), separator=",", missing="NaN"):
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = [separator.join(header)] if header else []
    lines += [separator.join(map(repr, row)).replace("nan", missing) for row in np.asarray(table).tolist()]
    path.write_text("\n".join(lines) + "\n")


def movement(rng, activity, phase, channels):
    """A noisy wave about a level, both of which depend on the activity. ``phase`` counts cycles."""
    level, shift = np.random.default_rng(activity).normal(size=(2, channels))
    wave = np.sin(2 * np.pi * phase[:, None] + np.arange(channels) + 0.1 * shift)
    return (2 * level + wave + 0.2 * rng.normal(size=wave.shape)).round(3)


def circuit(folder, name, processed, raw, modes, events, missing="NaN"):
    """``events`` has, for each kind, pairs of a sample number from 1 and a trigger."""
    lists = np.full((len(modes), 8), np.nan)
    for kind, pairs in events.items():
        lists[: len(pairs), 2 * EVENTS.index(kind) :][:, :2] = pairs
    header = [*PROCESSED, "Mode", *(kind + suffix for kind in EVENTS for suffix in ("", "_Trigger"))]
    write(folder / f"Processed/{name}_post.csv", np.column_stack([processed, modes, lists]), header, missing=missing)
    write(folder / f"Raw/{name}_raw.csv", np.column_stack([raw, modes]), [*RAW, "Mode"], missing=missing)


def enabl3s(root, rate_hz):
    """Strides of 1 s. The signals take up a mode 0.4 s before the Mode column does, as an intention would."""
    rng = np.random.default_rng(0)
    modes = np.repeat([0, 6, 1, 2, 3, 4, 5, 6], np.array([1, 1, 3, 3, 3, 3, 3, 1]) * rate_hz)
    ahead, time = np.roll(modes, -round(0.4 * rate_hz)), np.arange(len(modes)) / rate_hz
    events = {}
    for kind, offset in zip(EVENTS, (0, 0.6, 0.5, 0.1), strict=True):
        samples = [round((second + offset) * rate_hz) for second in range(2, 17 + (offset < 0.2))]
        digits = (3, 1) if "Heel" in kind else (1, 2)
        events[kind] = [(at + 1, int(f"{modes[at - 1]}{digits[0]}{modes[at]}{digits[1]}")) for at in samples]
    for subject in ("AB156", "AB185", "AB186"):
        signal = np.zeros((len(modes), 52))
        for mode in range(7):
            signal[ahead == mode] = movement(rng, mode, time * (mode not in (0, 6)), 52)[ahead == mode]
        circuit(root / subject, f"{subject}_Circuit_002", signal, signal[:, :48], modes, events)


def unimib(root, subjects=3, trials=2):
    rng = np.random.default_rng(0)
    labels = [(a, s, t) for a in range(1, 18) for s in range(1, subjects + 1) for t in range(1, trials + 1)]
    windows = [movement(rng, activity, np.arange(151) / 50, 3) for activity, _, _ in labels]
    (root / "data").mkdir(parents=True)
    savemat(root / "data/acc_data.mat", {"acc_data": [[*w[:, 0], *w[:, 1], *w[:, 2]] for w in windows]})
    savemat(root / "data/acc_labels.mat", {"acc_labels": np.array(labels, np.uint8)})
    return labels, windows


def wisdm_records(user, activity, samples, start_s=100):
    stamps = (start_s * 10**9 + 50_000_000 * i for i in range(len(samples)))
    return [f"{user},{activity},{stamp},{x},{y},{z};" for stamp, (x, y, z) in zip(stamps, samples, strict=True)]


def wisdm(root):
    rng, lines = np.random.default_rng(0), []
    for user in (7, 3, 5, 6, 20):
        for number, activity in enumerate(["Walking", "Jogging", "Upstairs", "Downstairs", "Sitting", "Standing"]):
            lines += wisdm_records(user, activity, movement(rng, number, np.arange(210) / 20, 3), 100 * number)
    (root / "WISDM_ar_v1.1_raw.txt").write_text("\n".join(lines))


def pamap2_table(codes, values):
    """``values`` has the 51 columns of the three units."""
    pulse = np.where(np.arange(len(codes)) % 11, np.nan, 90)
    return np.column_stack([(8.38 + np.arange(len(codes)) / 100).round(2), codes, pulse, values])


def pamap2(root):
    rng, order = np.random.default_rng(0), [0, 1, 3, 4, 6, 12, 17]
    for subject in (101, 102, 104, 105, 106, 107, 108):
        values = np.vstack([movement(rng, code, np.arange(300) / 50, 51) for code in order])
        write(root / f"Protocol/subject{subject}.dat", pamap2_table(np.repeat(order, 300), values), separator=" ")


def htk(path, samples):
    path.parent.mkdir(parents=True, exist_ok=True)
    header = struct.pack(">iihh", len(samples), 1, 4 * samples.shape[1], 9)
    path.write_bytes(header + struct.pack(f">{samples.size}f", *samples.ravel()))
