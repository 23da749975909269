import importlib.util
import os
import shutil
from dataclasses import replace
from functools import cache
from pathlib import Path

import legs
import numpy as np
import pytest
import world

from motionunits import Corpus, Recognizer, Recording, Signal, train
from motionunits.emissions.designs import random_neural
from motionunits.emissions.layers import random_layers
from motionunits.emissions.settings import NetworkSettings


def require(*tools):
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        stop = pytest.fail if os.environ.get("MOTIONUNITS_REQUIRE_COMPILERS") else pytest.skip
        stop(f"{', '.join(missing)} not installed")


@pytest.fixture(scope="session")
def device():
    """The benchmark, for its ways to build and run an export."""
    require("cc", "make")
    spec = importlib.util.spec_from_file_location("device", Path(__file__).parents[2] / "benchmarks" / "device.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


@pytest.fixture(scope="session")
def cmake(device):
    """Configures and builds a folder, with warnings as errors, and returns the folder of the build."""
    require("cmake", "nm")

    def build(folder):
        device.run(["cmake", "-Werror=dev", "-Bbuild", f"-DCMAKE_C_FLAGS={device.WARNINGS}"], folder)
        device.run(["cmake", "--build", "build"], folder)
        return folder / "build"

    return build


@pytest.fixture(scope="session")
def emulator(device):
    require(*device.ARM_TOOLS)
    return device


def worn(corpus, channels=legs.CHANNELS):
    """The generated sessions as an IMU at 100 Hz, with gravity, and five samples to each frame."""
    rng, recordings = np.random.default_rng(0), []
    mixing = rng.normal(size=(4, 6)) * np.repeat([0.5, 20], 3)
    for name, recording in corpus.recordings.items():
        samples = (recording.load().samples - 1.5).repeat(5, axis=0) @ mixing + [2, -3, 9, 0, 0, 0]
        samples += rng.normal(size=samples.shape) * np.repeat([0.3, 10], 3)
        recordings.append(Recording(name, recording.subject, Signal(samples[:, : len(channels)], 100, channels)))
    return Corpus(recordings, corpus.segments)


def trained(changes, channels=legs.CHANNELS):
    settings = {key: world.SETTINGS[key] for key in ("search", "augmentation", "gmm", "decoding")}
    settings |= {"features": {"window_s": 0.12, "hop_s": 0.05}}
    settings |= {"network": {"backbone": "tcn", "steps": 40, "channels": 12, "context_s": 1}}
    return train(worn(world.World().sessions(takes=1), channels), world.dictionary(), settings=settings | changes)


def with_ensemble(model):
    """Three generators, whose first layer has taps and a residual sum, and two kinds of classifier."""
    rng, network = np.random.default_rng(0), model._model.network
    width, states = network.generator[-1].bias.shape[1], len(network.prior)
    first, second = random_layers(3, (3 * width, width, 9), rng, output=False)
    generator = (*network.generator, replace(first, taps=(-3, 0, 1), residual=True), second)
    heads = random_layers(6, (9, 7, states), rng, output=True), random_layers(3, (9, states), rng, output=True)
    for layer in (*heads[0], *heads[1]):
        layer.weight[:] *= 2  # or the scores hardly follow the frames
    return Recognizer(replace(model._model, network=replace(network, generator=generator, heads=heads)))


def without_companion(model):
    return Recognizer(replace(model, companion=None, replay=None, front_end=model.front_end.without_spectrum))


def with_moved_companion(model, move):
    companion = model._model.companion
    return Recognizer(replace(model._model, companion=replace(companion, offsets=tuple(map(move, companion.offsets)))))


def with_random_companion(model, offsets=(0, 3, 27)):
    """An ensemble with another reach and prior than the network's, and a state that it was never trained on."""
    rng, old = np.random.default_rng(0), model._model
    settings, states = NetworkSettings(backbone="dense", generator=(70,), classifier=(7,)), old.gmm.states
    companion = random_neural(settings, offsets, old.front_end.width, rng.dirichlet(np.ones(states)), rng, 2, 2)
    return Recognizer(replace(old, companion=companion.select(np.array([-1, *range(1, states)]))))


def grown(model):
    examples = worn(world.World().corpus(("s1",), takes=2, activities=("extra",)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("motionunits.training.grow_network.STEPS", 10)
        return model.grow(world.dictionary(extra={"units": ["extra"]}), examples)


@pytest.fixture(scope="session")
def temporal():
    """Gives a model with a temporal network of some kind, and a new wearer's samples, whose last hop is not whole."""
    samples = worn(world.World().sessions(["new"], takes=1)).recordings["new-0"].load().samples[:-2]
    makers = {
        "plain": lambda: trained({}),
        "causal": lambda: trained({"network.lookahead_s": 0}),
        "lda": lambda: trained({"features.lda": {"dimensions": 5, "context_s": 0.1, "context_frames": 1}}),
        "no gyroscope": lambda: trained({}, legs.CHANNELS[:3]),
        "no sensor": lambda: trained({}, world.CHANNELS),
        "ensemble": lambda: with_ensemble(of_kind()[0]),
        "alone": lambda: without_companion(of_kind()[0]._model),
        "early companion": lambda: with_moved_companion(of_kind()[0], lambda at: at if at < 0 else at // 2),
        "late companion": lambda: with_moved_companion(of_kind()[0], lambda at: at + 3),
        "random companion": lambda: with_random_companion(of_kind()[0]),
        "grown": lambda: grown(of_kind()[0]),
    }

    @cache
    def made(kind):
        return makers[kind]()

    def of_kind(kind="plain"):
        return made(kind), samples[:, : len(made(kind)._model.front_end.extractor.channels)]

    return of_kind


KINDS = ["plain", "causal", "lda", "no gyroscope", "no sensor", "ensemble", "grown", "alone"]


@pytest.fixture(params=[*KINDS, "early companion", "late companion", "random companion"])
def each_temporal(request, temporal):
    return temporal(request.param)
