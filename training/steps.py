"""The jobs of `snakemake train`: python -m training.steps FOLDER SEED STEP ARGUMENTS..."""

import json
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from paperlib.checks import UnsuitablePenalty
from training import storage
from training.examples.targets import Example
from wellposed.atomic import replacing
from wellposed.auto.features import feature_names
from wellposed.auto.network import FOLDER_VARIABLE, NETWORKS


class Steps:
    """Each imports what it needs, since PyTorch and pandas take seconds to load."""

    def __init__(self, folder: str, seed: str) -> None:
        self.built, self.seed = Path(folder), int(seed)
        os.environ[FOLDER_VARIABLE] = str(self.built / "weights")  # never the shipped ones

    def draw(self, network: str, piece: str, draws: str) -> None:
        source = import_module(f"training.examples.{network}")

        def examples() -> Iterator[Example]:
            for number in range(int(draws)):
                random = np.random.default_rng([self.seed, NETWORKS.index(network), int(piece), number])
                with suppress(UnsuitablePenalty):  # A may be blind to what the penalty leaves free
                    yield from source.draw(random)

        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            storage.save(self.built / "examples" / f"{network}-{piece}.npz", network, examples())

    def fit(self, network: str, member: str, epochs: str, *pieces: str) -> None:
        from training.fitting import fit

        examples = storage.load([*map(Path, pieces)], network)
        layers = fit(network, examples, int(epochs), [self.seed, NETWORKS.index(network), int(member)])
        with replacing(self.built / "members" / f"{network}-{member}.npz") as scratch:
            np.savez(scratch, allow_pickle=False, **layers)

    def join(self, network: str, *members: str) -> None:
        each = [np.load(member) for member in members]
        layers = {key: np.array([member[key] for member in each], np.float16) for key in each[0]}
        with replacing(self.built / "weights" / f"{network}.npz") as scratch:
            np.savez(scratch, allow_pickle=False, features=feature_names(network), **layers)

    def ablate(self, network: str) -> None:
        from training.ablation import ablation

        examples = storage.load([self.built / "examples" / f"{network}-0.npz"], network)
        self._write(f"ablation/{network}.csv", ablation(network, examples).to_csv(index=False))

    def card(self, settings: str) -> None:
        from training.card import card

        self._write("weights/card.json", card(self.built, json.loads(settings)))

    def score(self, half: str, stride: str) -> None:
        from training.scoring.scores import scored_cases

        self._write(f"cases/{half}.csv", scored_cases(int(half), 2 * int(stride)).to_csv(index=False))

    def summarize(self, *halves: str) -> None:
        from training.scoring.scores import summary

        self._write("scores.md", summary(halves))

    def _write(self, name: str, text: str) -> None:
        with replacing(self.built / name) as scratch:
            scratch.write_text(text, "utf-8")


if __name__ == "__main__":
    if not find_spec("torch"):  # before the first job, and not after the examples have been drawn
        sys.exit('training needs PyTorch: run `make train`, or pip install -e ".[training]"')
    folder, seed, step, *arguments = sys.argv[1:]
    getattr(Steps(folder, seed), step)(*arguments)
