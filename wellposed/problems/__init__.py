"""The paper's test problems and noise, and the problems of the benchmark."""

from paperlib.problems.classic import heat, shaw
from paperlib.problems.noise import NOISE_KINDS, add_noise
from paperlib.problems.problem import Problem
from paperlib.problems.sequences import diagonal, sparse_solution
from paperlib.problems.tomography import tomo
from wellposed.problems.classic import baart, deriv2, foxgood, gravity, phillips, wing
from wellposed.problems.families import BENCHMARK, BenchmarkProblem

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
