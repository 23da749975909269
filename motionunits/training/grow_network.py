"""Teaching a trained network new states. Its weights and batch statistics are frozen, and new hidden units learn."""

from dataclasses import replace

import numpy as np
from torch import Tensor

from motionunits.emissions.aligned import AlignedFrames
from motionunits.emissions.layers import Layer, random_layers
from motionunits.emissions.network import Network, StackedLayer
from motionunits.emissions.neural import Neural
from motionunits.emissions.sampler import Sampler
from motionunits.emissions.trainer import Lesson, Trainer
from motionunits.features.frontend import FrontEnd
from motionunits.model.model import Model
from motionunits.training.augmentation import Chunks
from motionunits.training.replay import near_misses, remembered, replayed
from motionunits.training.training_set import TrainingSet

STEPS = 500
_HIDDEN_UNITS = {False: 32, True: 16}  # added to each layer, by whether the network is temporal and so has many
_PERTURBED_FRAMES = 20_000  # of the examples
_LEAST_PRIOR = 1e-4
_NEW_ODDS = 2.0  # a few examples understate how wearers differ, so a new state would score too low on another wearer

# The shares of a batch
_EXAMPLES = 0.15
_REPLAYED = 0.5
_LABELLED = 0.25  # of the old activities, if the corpus has any
_NEAR_MISSES = 0.3  # if the replay is drawn from the mixtures, and so could be told from the examples by that alone


def grow_network(model: Model, new: np.ndarray, front_end: FrontEnd, shown: TrainingSet, others: TrainingSet) -> Model:
    """``model`` with the ``new`` outputs of its network trained. It already has their mixtures.

    The examples in ``shown`` pass through new states, and those in ``others`` do not. A new state that is a
    copy goes on from the output of its original.
    """
    network, settings = model.network, model.settings
    assert network
    trainer = Trainer(
        settings.network.model_copy(update={"weight_decay": 0.0}), settings.seed
    )  # or frozen weights shrink

    def chunks(data: TrainingSet) -> Chunks:
        return Chunks(data.aligned(model), data.extracted, front_end, network, settings)

    def perturbed(of: Chunks) -> AlignedFrames:
        return of.draw(min(_PERTURBED_FRAMES, 20 * len(of.aligned)), of.aligned.balanced_shares())

    examples, is_new = perturbed(of_examples := chunks(shown)), model.inventory.uses @ new
    sources = [(examples, _EXAMPLES), (replayed(model, trainer.rng), _REPLAYED)]
    sources += [(perturbed(chunks(others)), _LABELLED)] if others.examples else []
    old_forms = np.unique(sources[1][0].activities[~is_new[sources[1][0].activities]]).tolist()
    if not model.replay and (
        misses := near_misses(model, examples.frames, examples.rows[is_new[examples.activities]], old_forms)
    ):
        sources.append((misses, _NEAR_MISSES))
    total = sum(share for _, share in sources)
    drawn = np.sum([share / total * data.prior(len(new)) for data, share in sources], axis=0)
    drawn = np.maximum(drawn, _LEAST_PRIOR) * (new | (network.prior > 0))
    start = network.under_prior(drawn / max(drawn[~new].sum(), _LEAST_PRIOR))
    module = trainer.network(_widened(start, new & (network.prior == 0), trainer.rng)).eval()
    lessons = [Lesson(Sampler(data), share / total) for data, share in sources]
    taught = trainer.teach("Teaching the network", module, lessons, STEPS, _new_parameters(module, start, new, trainer))
    kept = model.replay and remembered(of_examples, settings.network.replay_s)
    replay = model.replay.joined(kept) if model.replay and kept else model.replay
    return replace(model, network=replace(taught, prior=np.where(new, drawn / _NEW_ODDS, drawn)), replay=replay)


def _widened(network: Neural, new: np.ndarray, rng: np.random.Generator) -> Neural:
    """``network`` with more hidden units, which its old units do not read, and with the ``new`` outputs at zero.

    They begin at the generator's last layer or, since a residual layer keeps its width, at the layer before those.
    """
    units = _HIDDEN_UNITS[network.is_temporal]

    def with_more_inputs(layer: Layer) -> Layer:
        by_tap = layer.weight.reshape(*layer.bias.shape, len(layer.taps), -1)
        return replace(layer, weight=np.pad(by_tap, [(0, 0)] * 3 + [(0, units)]).reshape(*layer.bias.shape, -1))

    def with_more_units(layer: Layer) -> Layer:
        (fresh,) = random_layers(len(layer.weight), (layer.weight.shape[2], units), rng, output=False)
        axes = {"weight": 1, "bias": 1, "norm": 2}
        joined = {
            name: np.concatenate([getattr(layer, name), getattr(fresh, name)], axis) for name, axis in axes.items()
        }
        return Layer(**joined, taps=layer.taps, residual=layer.residual)

    first = next((at for at, layer in enumerate(network.generator) if layer.residual), len(network.generator)) - 1
    kept, later = network.generator[:first], map(with_more_inputs, network.generator[first + 1 :])
    heads = []
    for *hidden, last in network.heads:
        output = Layer(np.where(new[:, None], 0, last.weight), np.where(new, 0, last.bias), None)
        heads.append((*map(with_more_units, map(with_more_inputs, hidden)), with_more_inputs(output)))
    return replace(
        network, generator=(*kept, *map(with_more_units, (network.generator[first], *later))), heads=tuple(heads)
    )


def _new_parameters(module: Network, before: Neural, new: np.ndarray, trainer: Trainer) -> list[Tensor]:
    """The weights and biases of the widened layers, with no gradient but that of the added units and new outputs."""
    layers = [part for part in (*module.generator, *module.heads.modules()) if isinstance(part, StackedLayer)]
    parameters: list[Tensor] = []
    for layer, old in zip(layers, [x for each in (before.generator, *before.heads) for x in each], strict=True):
        members, outputs, _ = layer.weight.shape
        learns = new if layer.gain is None else np.arange(outputs) >= old.bias.shape[1]
        if learns.any():
            mask = trainer.tensor(learns.astype(np.float32))
            layer.weight.register_hook(mask[:, None].mul)
            layer.bias.register_hook(mask.repeat(members).mul)
            parameters += [layer.weight, layer.bias]
    return parameters
