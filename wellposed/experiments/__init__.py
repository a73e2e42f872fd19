"""Compare rules on a problem whose solution is known, with any solver and rule of the toolbox."""

from paperlib.experiments import Table, Trial, plain_fista, random_stream
from wellposed.experiments.run import experiment
from wellposed.experiments.study import Study

__all__ = ["Study", "Table", "Trial", "experiment", "plain_fista", "random_stream"]
