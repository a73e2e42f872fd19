"""Compare rules on a problem whose solution is known."""

from typing import TYPE_CHECKING

from paperlib.experiments.draws import random_stream
from paperlib.experiments.paths import BeyondThePaper as BeyondThePaper
from paperlib.experiments.paths import grid_path
from paperlib.experiments.run import run_experiment
from paperlib.experiments.study import Study
from paperlib.experiments.table import Table
from paperlib.experiments.trial import Trial
from paperlib.solvers.fista import plain_fista

if TYPE_CHECKING:
    from paperlib.released import experiment

__all__ = [
    "Study",
    "Table",
    "Trial",
    "experiment",
    "grid_path",
    "plain_fista",
    "random_stream",
    "run_experiment",
]
