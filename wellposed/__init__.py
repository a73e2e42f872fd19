"""Regularize Ax = y, and choose the parameter α without knowing the noise level."""

from paperlib import __version__ as __version__
from paperlib import conditions
from paperlib.operators import Diagonal, Identity, difference, ray_matrix
from paperlib.regularizers import L1, L2, TV, Lp, Regularizer
from paperlib.rules import Rule
from wellposed import experiments, files, operators, problems, rules
from wellposed.api import compare, path, solve
from wellposed.curves import Curve, load, smooth
from wellposed.experiments import Study, experiment
from wellposed.operators import Convolution, Kronecker
from wellposed.parameters import fit
from wellposed.request.terms import Term
from wellposed.result import ChoiceWarning, Comparison, Path, Result, Results
from wellposed.rules import RULES

__all__ = [
    "L1",
    "L2",
    "RULES",
    "TV",
    "ChoiceWarning",
    "Comparison",
    "Convolution",
    "Curve",
    "Diagonal",
    "Identity",
    "Kronecker",
    "Lp",
    "Path",
    "Regularizer",
    "Result",
    "Results",
    "Rule",
    "Study",
    "Term",
    "compare",
    "conditions",
    "difference",
    "experiment",
    "experiments",
    "files",
    "fit",
    "load",
    "operators",
    "path",
    "problems",
    "ray_matrix",
    "rules",
    "smooth",
    "solve",
]
