"""The losses that methods share. Features and posteriors have the shape (members, size, frames)."""

import torch
from torch import Tensor
from torch.nn import functional

from motionunits.adaptation.session import Session
from motionunits.emissions.layers import random_layers
from motionunits.emissions.network import Stack

_MOST_COMPARED = 256  # frames of each side, since every pair is


def feature_diversity(features: Tensor) -> Tensor:
    """How far the generators are from their mean: a mean over frames and features, summed over generators."""
    return (features - features.mean(dim=0)).abs().mean(dim=(1, 2)).sum()


def disagreement(posteriors: Tensor, generators: int) -> Tensor:
    """How far classifiers are from the mean of those on the same generator, summed over classifiers."""
    grouped = posteriors.unflatten(0, (generators, -1))
    return (grouped - grouped.mean(dim=1, keepdim=True)).abs().mean(dim=(2, 3)).sum()


def entropy(posteriors: Tensor) -> Tensor:
    """The mean entropy of a frame's posterior, summed over classifiers."""
    return -(posteriors * (posteriors + 1e-8).log()).sum() / posteriors.shape[2]


def mean_discrepancy(source: Tensor, target: Tensor) -> Tensor:
    """The squared maximum mean discrepancy under Gaussian kernels of three widths, summed over members."""
    source, target = (features[..., :: -(-features.shape[2] // _MOST_COMPARED)] for features in (source, target))
    both = torch.cat([source, target], dim=2)
    lengths = both.square().sum(dim=1, keepdim=True)
    distances = lengths + lengths.mT - 2 * both.mT @ both
    wide = torch.exp(-distances / (2 * distances.detach().mean(dim=(1, 2), keepdim=True) + 1e-8))
    signs = torch.cat(
        [torch.ones_like(source[0, 0]) / source.shape[2], -torch.ones_like(target[0, 0]) / target.shape[2]]
    )
    return ((wide + wide**2 + wide**4) @ signs @ signs).sum()


class DomainClassifier:
    """One adversary for each generator, which learns to tell its source features from its target features."""

    def __init__(self, session: Session, generators: int) -> None:
        sizes = (session.settings.generator[-1], 64, 1)
        self._layers = Stack(random_layers(generators, sizes, session.rng, output=True)).to(session.device)
        self._descend = session.optimiser(self._layers.parameters())

    def confusion(self, source: Tensor, target: Tensor) -> Tensor:
        """Train the adversaries one step, and return their negated loss: for the generators, a reversed gradient."""
        self._descend(self._loss(source.detach(), target.detach()))
        return -self._loss(source, target)

    def _loss(self, source: Tensor, target: Tensor) -> Tensor:
        logits = self._layers(torch.cat([source, target], dim=2))
        is_target = torch.arange(logits.shape[2], device=logits.device) >= source.shape[2]
        return functional.binary_cross_entropy_with_logits(logits, is_target.float().expand_as(logits)) * len(logits)
