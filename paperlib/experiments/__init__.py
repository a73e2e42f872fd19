"""Compare rules on a problem whose solution is known."""

from typing import TYPE_CHECKING

from paperlib.experiments.draws import random_stream
from paperlib.experiments.paths import BeyondThePaper, grid_path
from paperlib.experiments.run import run_experiment
from paperlib.experiments.table import Table
from paperlib.experiments.trial import Trial
from paperlib.solvers.fista import plain_fista

if TYPE_CHECKING:
    from paperlib.released import Study, experiment

__all__ = ["BeyondThePaper", "Table", "Trial", "grid_path", "plain_fista", "random_stream", "run_experiment"]
__all__ += ["Study", "experiment"]  # the toolbox's, which earlier releases had here
