"""Compare rules on a problem whose solution is known, with any solver and rule of the toolbox."""

from paperlib.experiments import Study, Table, Trial, plain_fista, random_stream
from wellposed.experiments.run import experiment

__all__ = ["Study", "Table", "Trial", "experiment", "plain_fista", "random_stream"]
