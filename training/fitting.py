"""Fit the network of `wellposed.auto.network` from a random start, with PyTorch."""

from collections.abc import Iterator

import numpy as np
import torch
from torch.nn import functional
from torch.optim.lr_scheduler import OneCycleLR

from paperlib.arrays import Array
from training.storage import Examples
from wellposed.auto.network import POOLED, REACHES, SCALE

WIDTH, BATCH, RATE = 32, 128, 8e-3
DECAY = 550  # of the weights, summed over the steps: a fit to fewer examples needs more at each
ERROR_WEIGHT, NOISE_WEIGHT, RISK_WEIGHT = 0.6, 0.6, 0.1
OUTPUTS = {"linear": 4, "convex": 4, "denoising": 4, "comparison": 1}


class Network(torch.nn.Module):
    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        sizes = {"in": (inputs, WIDTH), "out": (WIDTH, outputs)}
        for reach in REACHES:
            sizes |= {f"see{reach}": (3 * WIDTH + 2 * POOLED, WIDTH), f"mix{reach}": (WIDTH, WIDTH)}
        self.layers = torch.nn.ModuleDict({name: torch.nn.Linear(*size) for name, size in sizes.items()})

    @classmethod
    def of(cls, matrices: dict[str, Array]) -> "Network":
        network = cls(len(matrices["in"]) - 1, matrices["out"].shape[1])
        for name, layer in network.layers.items():
            values = torch.tensor(matrices[name], dtype=torch.float32)
            layer.weight.data, layer.bias.data = values[:-1].T.contiguous(), values[-1]
        return network

    def matrices(self) -> dict[str, Array]:
        """Of each layer, with its bias as the last row."""
        return {
            name: torch.vstack([one.weight.T, one.bias]).detach().numpy() for name, one in self.layers.items()
        }

    def forward(self, evidence: torch.Tensor) -> torch.Tensor:
        """The axes are for α, the example and the feature, so that a shift along α copies whole blocks."""
        layers, places = self.layers, torch.arange(len(evidence))
        state = layers["in"](evidence).relu()
        for reach in REACHES:
            before, after = (
                state.index_select(0, (places + shift).clamp(0, len(state) - 1)) for shift in (-reach, reach)
            )
            ends = torch.cat([state[..., :POOLED], state[..., POOLED : 2 * POOLED].flip(0)], 2)
            below, above = ends.cummax(0)[0].split(POOLED, 2)
            seen = torch.cat([before, state, after, below, above.flip(0)], 2)
            state = state + layers[f"mix{reach}"](layers[f"see{reach}"](seen).relu())
        return SCALE * layers["out"](state)


def alpha_loss(outputs: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    """Cross-entropy for the best α and for a bad J, and the misses of log error and log noise."""
    weights = targets[..., 0]
    misses = functional.smooth_l1_loss(outputs[..., 1:3], targets[..., 1:3], reduction="none", beta=0.1)
    surprise = torch.xlogy(weights, weights) - weights * outputs[..., 0].log_softmax(0)
    risk = functional.binary_cross_entropy_with_logits(outputs[..., 3], targets[..., 3], reduction="none")
    return (
        surprise
        + RISK_WEIGHT * risk
        + weights * (ERROR_WEIGHT * misses[..., 0] + NOISE_WEIGHT * misses[..., 1])
    ).sum()


def comparison_loss(outputs: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    """The miss of each candidate's excess log error, and the excess of the one that would be picked."""
    guesses, excesses, is_tried = outputs[..., 0], targets[..., 0], targets[..., 1]
    picks = (-10 * guesses - 1e4 * (1 - is_tried)).softmax(0)
    return (0.3 * is_tried * (guesses - excesses) ** 2 + picks * excesses).sum()


LOSSES = {"linear": alpha_loss, "convex": alpha_loss, "denoising": alpha_loss, "comparison": comparison_loss}


def batches(examples: Examples, size: int, random: np.random.Generator) -> list[Array]:
    """The numbers of the examples in each. Those of a batch are equally long, so that nothing is padded."""
    groups = (random.permutation(np.flatnonzero(examples.lengths == n)) for n in np.unique(examples.lengths))
    cut = [part for group in groups for part in np.array_split(group, -(-len(group) // size))]
    return [cut[k] for k in random.permutation(len(cut))]


def tensors(examples: Examples, batch: Array) -> Iterator[torch.Tensor]:
    """The evidence and the targets."""
    rows = examples.starts[batch] + np.arange(examples.lengths[batch[0]])[:, None]
    return (torch.from_numpy(part[rows]).float() for part in (examples.evidence, examples.targets))


def fit(name: str, examples: Examples, epochs: int, seed: list[int]) -> dict[str, Array]:
    """With one thread, the same examples and seed give the same weights."""
    random = np.random.default_rng(seed)
    torch.manual_seed(int(random.integers(2**31)))
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    network, loss = Network(examples.evidence.shape[1], OUTPUTS[name]), LOSSES[name]
    hidden = [layer.weight for key, layer in network.layers.items() if key != "out"]
    rest = [part for part in network.parameters() if all(part is not matrix for matrix in hidden)]
    # A step takes two half batches, since one length alone stands for one kind of problem.
    halves = [half for _ in range(epochs) for half in batches(examples, BATCH // 2, random)]
    steps = list(zip(halves[::2], halves[1::2], strict=False))
    decay = DECAY / max(len(steps), DECAY)
    optimizers = [
        torch.optim.Muon(hidden, RATE, decay, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(rest, RATE, weight_decay=decay, fused=True),
    ]
    schedules = [OneCycleLR(one, RATE, max(len(steps), 30), pct_start=0.1) for one in optimizers]
    for step in steps:
        network.zero_grad()
        for half in step:
            evidence, targets = tensors(examples, half)
            (loss(network(evidence), targets) / BATCH).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for part in (*optimizers, *schedules):
            part.step()
    return network.matrices()
