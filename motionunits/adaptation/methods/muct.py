"""MUCT: an extractor and two unlike classifiers for each source subject, which teach one another the target."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import one_hot

from motionunits.adaptation.methods.losses import mean_discrepancy
from motionunits.adaptation.session import Session
from motionunits.adaptation.task import Task
from motionunits.emissions.layers import random_layers
from motionunits.emissions.neural import Neural
from motionunits.emissions.trainer import cross_entropy


def adapt(task: Task) -> Neural:
    session, settings = Session(task), task.settings.muct
    count = min(len(session.subjects), settings.most_sources)
    sources = [np.concatenate(session.subjects[k::count]) for k in range(count)]
    start = session.fresh(count)
    linear = random_layers(count, (session.settings.generator[-1], len(start.prior)), session.rng, output=True)
    network = session.network(replace(start, heads=(*start.heads, linear)[: settings.classifiers]))

    def of_sources() -> tuple[Tensor, Tensor]:
        """Each extractor's features of its own subject, and the classifiers' loss on them."""
        inputs, states = zip(*map(session.batch_among, sources), strict=True)
        features = network.features_of_each(inputs)
        wanted = torch.stack(states).repeat(settings.classifiers, 1)[:, None]
        return features, -network.classify(features).log_softmax(dim=1).gather(1, wanted).mean(dim=(1, 2)).sum()

    session.warm_up(network, lambda: of_sources()[1])
    descend = session.optimiser(network.parameters())

    def step(_: int) -> None:
        source, loss = of_sources()
        inputs, guessed = session.target_batch()
        target = network.features(inputs)
        loss = loss + task.settings.weight * mean_discrepancy(source, target)
        if settings.filter:  # a decoded state is trusted where enough classifiers name its activity
            logits = network.classify(target)
            named = (session.membership @ logits.detach().softmax(dim=1)).argmax(dim=1)
            trusted = (session.membership[named, guessed] > 0).float().mean(dim=0) >= settings.agreement
            loss = loss + cross_entropy(logits, one_hot(guessed, logits.shape[1]).T * trusted)
        descend(loss)

    return session.adapt(network, step)
