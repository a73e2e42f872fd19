"""Forward maps and smoothing operators."""

from paperlib.operators.diagonal import Diagonal, Identity
from paperlib.operators.differences import difference
from paperlib.operators.rays import ray_matrix
from wellposed.operators.convolution import Convolution
from wellposed.operators.kronecker import Kronecker

__all__ = ["Convolution", "Diagonal", "Identity", "Kronecker", "difference", "ray_matrix"]
