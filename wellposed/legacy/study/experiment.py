"""An experiment as the old notebooks took it apart for their figures."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from paperlib.arrays import FloatArray
from paperlib.experiments import random_stream
from paperlib.operators import Diagonal
from wellposed.legacy.support.audit.setups import error_of, noisy


@dataclass
class Experiment:
    name: str
    setup: dict[str, Any]

    def __post_init__(self) -> None:
        self.A, self.x, self.alphas = (self.setup[key] for key in ("A", "x", "alphas"))
        self.penalty = self.setup.get("penalty")
        matrix = np.diag(self.A.entries) if isinstance(self.A, Diagonal) else self.A
        self.problem = SimpleNamespace(A=matrix, x=self.x, y=self.A @ self.x)

    def data(self, seed: int, level: float, run: int) -> FloatArray:
        return noisy(self.setup, self.problem.y, level, random_stream(seed, self.name, float(level), run))

    def error(self, x: FloatArray) -> float:
        return error_of(self.setup, x)
