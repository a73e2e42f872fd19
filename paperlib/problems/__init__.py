"""Test problems with known solutions, and noise to add to their data."""

from typing import TYPE_CHECKING

from paperlib.problems.classic import heat, shaw
from paperlib.problems.noise import NOISE_KINDS, add_noise
from paperlib.problems.problem import Problem
from paperlib.problems.sequences import diagonal, sparse_solution
from paperlib.problems.tomography import tomo

if TYPE_CHECKING:
    from paperlib.released import BENCHMARK, BenchmarkProblem, baart, deriv2, foxgood, gravity, phillips, wing

__all__ = ["NOISE_KINDS", "Problem", "add_noise", "diagonal", "heat", "shaw", "sparse_solution", "tomo"]
# The toolbox's, which earlier releases had here
__all__ += ["BENCHMARK", "BenchmarkProblem", "baart", "deriv2", "foxgood", "gravity", "phillips", "wing"]
