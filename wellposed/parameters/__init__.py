"""`fit`: an A that depends on a few unknown parameters. It is a layer on top of `solve`."""

from wellposed.parameters.fit import fit

__all__ = ["fit"]
