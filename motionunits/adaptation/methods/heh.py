"""HEH, also published as EDH: an ensemble of diverse hypotheses that is made to agree on the target."""

from dataclasses import replace

import numpy as np
from torch import Tensor

from motionunits.adaptation.methods.losses import DomainClassifier, disagreement, entropy, feature_diversity
from motionunits.adaptation.methods.upper_layers import on_upper_layers
from motionunits.adaptation.session import INHERITED_WARM_UP, Session
from motionunits.adaptation.task import Task
from motionunits.emissions.designs import inherited
from motionunits.emissions.network import Network
from motionunits.emissions.neural import Neural
from motionunits.emissions.settings import TCN
from motionunits.emissions.trainer import cross_entropy
from motionunits.errors import InputError


def adapt(task: Task) -> Neural:
    is_tcn = task.network.design == task.training.backbone == TCN and task.network.members == 1
    return on_upper_layers(_ensemble, task) if is_tcn and not task.settings.heh.heterogeneous else _ensemble(task)


def _ensemble(task: Task) -> Neural:
    session, weights = Session(task), task.settings.heh
    fresh = session.fresh(weights.generators, weights.classifiers)
    start = inherited(fresh, task.network, session.rng) if weights.inherit else fresh
    network = _with_narrowed_contexts(session, start) if weights.heterogeneous else session.network(start)
    session.warm_up(network, share=1 if start is fresh else INHERITED_WARM_UP)
    everything = session.optimiser(network.parameters())
    classifiers = session.optimiser(network.heads.parameters())
    generators = session.optimiser(network.generator.parameters())
    adversary = DomainClassifier(session, weights.generators) if weights.domain else None

    def doubts(logits: Tensor, free: Tensor) -> tuple[Tensor, Tensor]:
        posteriors = logits.softmax(dim=1)
        if weights.level == "activity":
            posteriors = session.membership @ posteriors
        posteriors = posteriors * free
        return disagreement(posteriors, weights.generators), weights.entropy * entropy(posteriors)

    def step(_: int) -> None:
        source, states = session.source_batch()
        target, wanted, free = session.taught_batch()
        # 1. All parts learn the source, and the generators move apart.
        of_source = network.features(source)
        diversity = weights.feature_diversity * feature_diversity(of_source)
        everything(cross_entropy(network.classify(of_source), states) - diversity)
        # 2. The classifiers find where they can disagree on the target.
        of_source, features = of_source.detach(), network.features(target)
        apart, unsure = doubts(network.classify(features.detach()), free)
        classifiers(cross_entropy(network.classify(of_source), states) - weights.disagreement * apart + unsure)
        # 3. The generators move the target to where they cannot, and towards what the HMM makes of it.
        for repeat in range(weights.generator_steps):
            features = network.features(target) if repeat else features
            logits = network.classify(features)
            apart, unsure = doubts(logits, free)
            loss = apart - min(1.0, weights.feature_diversity) * feature_diversity(features) + unsure
            if weights.self_labels:
                loss = loss + weights.self_labels * cross_entropy(logits, wanted)
            if adversary:
                loss = loss + weights.domain * adversary.confusion(of_source, features)
            generators(loss)

    return session.adapt(network, step)


def _with_narrowed_contexts(session: Session, start: Neural) -> Network:
    """Give the generators contexts of different widths, by holding the weights of the frames beyond at zero."""
    if start.backbone:
        cause = "the contexts of a plug-in backbone cannot be narrowed"
        raise InputError("adaptation.heh.heterogeneous", cause, "Set it to false.")
    layers, first, taps = list(start.generator), -len(session.settings.generator), start.offsets
    width = session.task.target.values.shape[1]
    if start.is_temporal:  # the generators share those layers, so their first takes the taps of the last shared one
        taps, (_, _, width) = layers[first - 1].taps, layers[first].weight.shape
        layers[first] = replace(layers[first], weight=np.tile(layers[first].weight, len(taps)), taps=taps)
    network = session.network(replace(start, generator=tuple(layers)))
    weight, distance = network.generator.weight(first), np.abs(taps).repeat(width)
    reach = distance.max() * np.arange(1, len(weight) + 1) / len(weight)
    mask = session.tensor(np.tile(distance <= reach[:, None, None], weight.shape[2] // len(distance)))
    weight.data *= mask
    weight.register_hook(lambda gradient: gradient * mask)
    return network
