"""Problems whose penalty is a sum. In each family, any term may be the one that suits x."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

import wellposed
from wellposed import Term


class Case(NamedTuple):
    A: object
    x: np.ndarray
    y: np.ndarray
    terms: list
    options: dict


def _blur(random, size, widest=2.5):
    """With a width that is up to 5 % off, for the data."""
    width, distances = random.uniform(0.5, widest), np.subtract.outer(np.arange(size), np.arange(size))
    kernels = (
        np.exp(-((distances / one) ** 2) / 2) / one
        for one in width * np.array([1, random.uniform(0.95, 1.05)])
    )
    return tuple(kernel / np.sqrt(2 * np.pi) for kernel in kernels)


def _design(random, rows, size):
    A = random.standard_normal((rows, size))
    for k in range(1, size):
        A[:, k] = 0.6 * A[:, k - 1] + 0.8 * A[:, k]
    return A, A


def _either(random, size):
    return _blur(random, size) if random.random() < 0.6 else _design(random, random.integers(50, 130), size)


def _peaks(random, size, width, count=4):
    places = np.arange(size)[:, None] - random.integers(5, size - 5, count)
    return np.exp(-((places / width) ** 2) / 2) @ random.uniform(0.5, 2, count)


def _boxes(random, size, widest):
    places = np.arange(size)[:, None] - random.integers(5, size - 5, 3)
    return (abs(places) < random.uniform(1, widest, 3)) @ random.uniform(0.5, 2, 3)


def _wave(random, size, cycles=2.0):
    t = np.linspace(0, 1, size)[:, None]
    return np.sin(2 * np.pi * (t * random.uniform(0.2, 1, 3) * cycles + random.random(3))) @ random.uniform(
        0.3, 1, 3
    )


def elastic_net(random):
    x = _peaks(random, 80, random.choice([0.1, 1, 2, 5]), random.choice([4, 8]))
    return _either(random, 80), x, [Term("l1"), Term("l2")], {}


def fused_lasso(random):
    x = _boxes(random, 80, random.choice([2, 6, 20])) + random.choice([0, 0, 1])
    return _either(random, 80), x, [Term("l1"), Term("tv")], {}


def sparse_groups(random):
    groups = np.arange(80) // 5
    x = np.isin(groups, random.choice(16, 3)) * random.standard_normal(80)
    x *= random.random(80) < random.choice([0.4, 1])
    x[random.integers(80)] += 1
    return _design(random, random.integers(40, 120), 80), x, [Term("l1"), Term("l1", groups=groups)], {}


def steps_and_bends(random):
    x = random.choice([0, 0.3, 1]) * _boxes(random, 80, 15) + random.choice([0.1, 1]) * _wave(random, 80)
    return _either(random, 80), x, [Term("tv"), Term("l2", L="second-difference")], {}


def each_axis(random):
    shape = 12, 16
    x = sum(
        np.outer(_wave(random, 12, one), _wave(random, 16, other))
        for one, other in [random.choice([0.2, 1, 3], 2)] * 2
    )
    pairs = zip(*(_blur(random, side, 1.2) for side in shape), strict=True)
    down = sparse.kron(wellposed.difference(12, 2), sparse.eye(16))
    across = sparse.kron(sparse.eye(12), wellposed.difference(16, 2))
    terms = [Term("l2", L=down), Term("l2", L=across)]
    return tuple(np.kron(*pair) for pair in pairs), x.ravel(), terms, {"shape": shape}


def peaks_on_a_baseline(random, size=90):
    x = np.append(_peaks(random, size, 0.1, 5), random.choice([0.1, 0.5]) * _wave(random, size))
    first, second = sparse.eye(size, 2 * size), sparse.eye(size, 2 * size, size)
    terms = [Term("l1", L=first), Term("l2", L=wellposed.difference(size, 2) @ second)]
    return tuple(np.hstack([one, np.eye(size)]) for one in _blur(random, size, 1.5)), x, terms, {}


def three_squares(random):
    x = _peaks(random, 80, random.choice([1.5, 4])) + random.choice([0, 1]) * _wave(random, 80)
    terms = [Term("l2"), Term("l2", L="first-difference"), Term("l2", L="second-difference")]
    return _either(random, 80), x, terms, {}


def three_kinds(random):
    x = [_peaks(random, 80, 0.1), _boxes(random, 80, 10), _peaks(random, 80, 3), _wave(random, 80)]
    terms = [Term("l1"), Term("tv"), Term("l2", L="second-difference")]
    return _either(random, 80), x[random.integers(4)], terms, {}


FAMILIES = (
    *(elastic_net, fused_lasso, sparse_groups, steps_and_bends, each_axis, peaks_on_a_baseline),
    *(three_squares, three_kinds),
)


def draw(family, seed):
    random = np.random.default_rng([seed, FAMILIES.index(family)])
    (A, true_A), x, terms, options = family(random)
    y = wellposed.problems.add_noise(true_A @ x, random.choice([0.02, 0.05, 0.15]), seed=random)
    return Case(A, x, y, terms, options)
