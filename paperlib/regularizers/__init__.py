"""Penalties R: value, proximal map, subgradient and dual."""

from paperlib.regularizers.base import Regularizer
from paperlib.regularizers.l1 import L1
from paperlib.regularizers.lp import L2, Lp
from paperlib.regularizers.tv import TV

__all__ = ["L1", "L2", "TV", "Lp", "Regularizer"]
