"""`smooth`: a curve through noisy samples. It is a layer on top of `solve`."""

from wellposed.curves.curve import Curve, load
from wellposed.curves.smooth import smooth

__all__ = ["Curve", "load", "smooth"]
