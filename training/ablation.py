"""How much a network needs each feature."""

import numpy as np
import pandas as pd
import torch

from training.fitting import LOSSES, Network, batches, tensors
from training.storage import Examples
from wellposed.auto.features import feature_names
from wellposed.auto.network import weights_of

BATCH = 64


@torch.no_grad()
def ablation(name: str, examples: Examples) -> pd.DataFrame:
    """The rise of the first member's loss on new examples when a feature is held at its mean."""
    torch.set_num_threads(1)
    network = Network.of({key: matrices[0] for key, matrices in weights_of(name).items()})
    names, means = feature_names(name), examples.evidence.mean(axis=0, dtype=float)
    losses = np.zeros(1 + len(names))
    for batch in batches(examples, BATCH, np.random.default_rng(0)):
        evidence, targets = tensors(examples, batch)
        losses[0] += LOSSES[name](network(evidence), targets).item()
        for k, mean in enumerate(means):
            without = evidence.index_fill(2, torch.tensor(k), mean)
            losses[1 + k] += LOSSES[name](network(without), targets).item()
    rises = 100 * (losses[1:] / losses[0] - 1)
    return pd.DataFrame({"feature": names, "rise (%)": rises.round(2)}).sort_values("rise (%)", kind="stable")
