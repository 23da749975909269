"""The updates that training makes from the gradients. Each is called with a learning rate."""

import math
from collections.abc import Callable, Sequence

import torch
from torch import Tensor
from torch.optim.adamw import adamw as adamw_step

Update = Callable[[float], None]

_MOMENTUM = 0.9
_NEWTON_SCHULZ = (3.4445, -4.775, 2.0315)  # Muon's quintic: five rounds of it take singular values near to 1
_ROOT_MEAN_SQUARE = 0.4  # of an update by Muon, in learning rates: about twice AdamW's


def adamw(parameters: Sequence[Tensor], weight_decay: float) -> Update:
    """It calls torch's function, since the class of that name takes a second to import a compiler."""
    means, squares = ([torch.zeros_like(parameter) for parameter in parameters] for _ in range(2))
    counts = [torch.zeros((), device=parameter.device) for parameter in parameters]

    def update(rate: float) -> None:
        reached = [at for at, parameter in enumerate(parameters) if parameter.grad is not None]
        adamw_step(
            params=[parameters[at] for at in reached],
            grads=[parameter.grad for parameter in parameters if parameter.grad is not None],
            exp_avgs=[means[at] for at in reached],
            exp_avg_sqs=[squares[at] for at in reached],
            max_exp_avg_sqs=[],
            state_steps=[counts[at] for at in reached],
            fused=True,
            amsgrad=False,
            beta1=_MOMENTUM,
            beta2=0.999,
            lr=rate,
            weight_decay=weight_decay,
            eps=1e-8,
            maximize=False,
        )

    return update


def muon(matrices: Sequence[Tensor], weight_decay: float) -> Update:
    """Nesterov's momentum, made orthogonal, so that a layer learns in all directions at one pace."""
    momenta = [torch.zeros_like(matrix) for matrix in matrices]

    def update(rate: float) -> None:
        for matrix, momentum in zip(matrices, momenta, strict=True):
            assert matrix.grad is not None
            ahead = matrix.grad.lerp(momentum.lerp_(matrix.grad, 1 - _MOMENTUM), _MOMENTUM)
            size = rate * _ROOT_MEAN_SQUARE * math.sqrt(max(matrix.shape))
            matrix.mul_(1 - 2 * rate * weight_decay).sub_(orthogonalised(ahead), alpha=size)

    return update


def orthogonalised(matrices: Tensor) -> Tensor:
    """A batch of matrices with the same singular vectors, and singular values near to 1."""
    x, (a, b, c) = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-7), _NEWTON_SCHULZ
    for _ in range(5):
        gram = x @ x.mT
        x = torch.baddbmm(x, torch.baddbmm(gram, gram, gram, beta=b, alpha=c), x, beta=a)
    return x
