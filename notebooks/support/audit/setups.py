"""A setup is the arguments of `paperlib.run_experiment` that define a problem. A notebook returns one."""

from typing import Any, TypeAlias

import numpy as np

from paperlib.arrays import FloatArray
from paperlib.problems.noise import DRAWS

Setup: TypeAlias = dict[str, Any]


def noisy(setup: Setup, exact: FloatArray, level: float, random: np.random.Generator) -> FloatArray:
    """The data that `paperlib.run_experiment` draws with these random numbers."""
    kind = setup.get("kind", "white")
    noise = np.asarray(DRAWS[kind](exact, random) if isinstance(kind, str) else kind(exact, random))
    scale = level * np.linalg.norm(exact) / np.linalg.norm(noise) if setup.get("relative", True) else level
    return exact + noise * scale


def error_of(setup: Setup, x: FloatArray) -> float:
    truth = setup["x"]
    return float(setup["error"](x, truth) if setup.get("error") else np.linalg.norm(x - truth))
