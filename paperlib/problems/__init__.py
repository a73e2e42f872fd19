"""Test problems with known solutions, and noise to add to their data."""

from typing import TYPE_CHECKING

from paperlib.problems.classic import baart, deriv2, foxgood, gravity, heat, phillips, shaw, wing
from paperlib.problems.noise import NOISE_KINDS, add_noise
from paperlib.problems.problem import Problem
from paperlib.problems.sequences import diagonal, sparse_solution
from paperlib.problems.tomography import tomo

if TYPE_CHECKING:
    from paperlib.released import BENCHMARK, BenchmarkProblem

__all__ = [
    "BENCHMARK",
    "NOISE_KINDS",
    "BenchmarkProblem",
    "Problem",
    "add_noise",
    "baart",
    "deriv2",
    "diagonal",
    "foxgood",
    "gravity",
    "heat",
    "phillips",
    "shaw",
    "sparse_solution",
    "tomo",
    "wing",
]
