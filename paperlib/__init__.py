"""Regularize Ax = y, and choose the parameter α without knowing the noise level."""

from paperlib import conditions, operators, problems
from paperlib.api import compare, path, solve
from paperlib.experiments import Study, experiment
from paperlib.operators import Convolution, Diagonal, Identity, difference, ray_matrix
from paperlib.regularizers import L1, L2, TV, Lp, Regularizer
from paperlib.result import ChoiceWarning, Comparison, Path, Result, Results, load
from paperlib.rules import RULES

__version__ = "1.3.0"

__all__ = [
    "L1",
    "L2",
    "RULES",
    "TV",
    "ChoiceWarning",
    "Comparison",
    "Convolution",
    "Diagonal",
    "Identity",
    "Lp",
    "Path",
    "Regularizer",
    "Result",
    "Results",
    "Study",
    "compare",
    "conditions",
    "difference",
    "experiment",
    "load",
    "operators",
    "path",
    "problems",
    "ray_matrix",
    "solve",
]
