"""Examples for the network of TV denoising."""

from collections.abc import Iterator

from numpy.random import Generator

from training.examples.convex import along_paths
from training.examples.targets import Example
from training.simulation import mixture, planes


def draw(random: Generator) -> Iterator[Example]:
    return along_paths(random, mixture.draw(random, "tv", 1, planes.grainy_picture), "denoising")
