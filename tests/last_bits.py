"""Disturb the last bits of every test problem and random draw, as another processor's rounding would.

`make test-rounding` sets LAST_BITS to a seed. The tests then import this file, and the notebooks' kernels
run it on starting. Equal numbers stay equal, and those with few digits, such as 0.5, stay exact.
"""

import os

import numpy as np

from paperlib.problems import Problem

SEED = int(os.environ.get("LAST_BITS", 0))


def disturbed(values, seed=SEED):
    """Each number with its last two bits replaced by a hash of its digits."""
    array = np.array(values)
    if array.dtype != float:
        return values
    bits = array.reshape(-1).view(np.uint64)
    digits = bits & np.uint64(2**52 - 1)
    hashes = ((digits + np.uint64(seed)) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(62)
    bits = np.where(digits & np.uint64(2**20 - 1), bits ^ hashes, bits)
    return bits.view(float).reshape(array.shape)[()]


class DisturbedGenerator(np.random.Generator):
    def standard_normal(self, *arguments, **options):
        return disturbed(super().standard_normal(*arguments, **options))

    def normal(self, *arguments, **options):
        return disturbed(super().normal(*arguments, **options))

    def uniform(self, *arguments, **options):
        return disturbed(super().uniform(*arguments, **options))


def install():
    plain_generator, plain_setup = np.random.default_rng, Problem.__post_init__

    def generator(seed=None):
        made = plain_generator(seed)
        return made if isinstance(made, DisturbedGenerator) else DisturbedGenerator(made.bit_generator)

    def setup(problem):
        vars(problem).update(A=disturbed(problem.A), x=disturbed(problem.x))
        plain_setup(problem)

    np.random.default_rng, Problem.__post_init__ = generator, setup


if SEED:
    install()
