"""Examples on disk."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from paperlib.arrays import Array
from training.examples.targets import Example
from wellposed.atomic import replacing
from wellposed.auto.features import feature_names


@dataclass(frozen=True)
class Examples:
    """The rows of all examples, end to end. Half precision halves the memory, and loses nothing."""

    evidence: Array
    targets: Array
    lengths: Array

    @cached_property
    def starts(self) -> Array:
        return np.cumsum(self.lengths) - self.lengths


def save(path: Path, network: str, examples: Iterable[Example]) -> None:
    kept = [
        (one.evidence.astype(np.float16), one.targets.astype(np.float32))
        for one in examples
        if np.isfinite(one.evidence).all() and np.isfinite(one.targets).all()  # a rare draw is degenerate
    ]
    evidence, targets = (np.concatenate(part) for part in zip(*kept, strict=True))
    lengths = [len(rows) for rows, _ in kept]
    with replacing(path) as scratch:
        np.savez(
            scratch, evidence=evidence, targets=targets, lengths=lengths, features=feature_names(network)
        )


def load(paths: Sequence[Path], network: str) -> Examples:
    """With the features that features.csv lists now, so that one can be dropped without drawing again."""
    archives, wanted = [np.load(path) for path in paths], feature_names(network)
    lengths = np.concatenate([archive["lengths"] for archive in archives])
    evidence, end = np.empty((lengths.sum(), len(wanted)), np.float16), 0
    for archive in archives:  # one at a time, or memory would hold them all twice
        columns = [list(archive["features"]).index(name) for name in wanted]
        rows = archive["evidence"].take(columns, axis=1)
        evidence[end : (end := end + len(rows))] = rows
    return Examples(evidence, np.concatenate([archive["targets"] for archive in archives]), lengths)
