"""The operators, regularizers, rules and experiments of "A simplified L-curve method as error estimator"."""

from typing import TYPE_CHECKING

from paperlib import conditions, operators, problems, released
from paperlib.experiments import grid_path, run_experiment
from paperlib.operators import Diagonal, Identity, difference, ray_matrix
from paperlib.regularizers import L1, L2, TV, Lp, Regularizer
from paperlib.rules import RULES_IN_PAPER, Rule

if TYPE_CHECKING:
    from paperlib.released import RULES, ChoiceWarning, Comparison, Convolution, Path, Result, Results
    from paperlib.released import Study, compare, experiment, load, path, solve

__version__ = "1.4.0"

__all__ = ["L1", "L2", "RULES_IN_PAPER", "TV", "Diagonal", "Identity", "Lp", "Regularizer", "Rule"]
__all__ += ["conditions", "difference", "grid_path", "operators", "problems", "ray_matrix", "run_experiment"]
# The toolbox's, which earlier releases had here
__all__ += ["RULES", "ChoiceWarning", "Comparison", "Convolution", "Path", "Result", "Results"]
__all__ += ["Study", "compare", "experiment", "load", "path", "solve"]

released.install()
