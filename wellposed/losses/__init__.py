"""Misfits other than least squares. `search/reweighting.py` turns each into a least-squares task."""

from wellposed.losses.base import Loss
from wellposed.losses.huber import Huber
from wellposed.losses.poisson import Poisson

LOSSES: dict[str, Loss | None] = {"linear": None, "huber": Huber(), "poisson": Poisson()}  # SciPy's names

__all__ = ["LOSSES", "Loss"]
