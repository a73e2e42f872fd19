import numpy as np
import pytest

from paperlib import conditions

DEFINITIONS = {
    conditions.muckenhoupt_1: lambda t, e: np.sum((e / t)[t >= 1]) / np.sum(e[t <= 1]),
    conditions.muckenhoupt_2: lambda t, e: np.sum((e / t)[t >= 1]) / np.sum((e * t)[t <= 1]),
    conditions.regularity_1: lambda t, e: np.sum(e[t <= 1]) / np.sum((e / t)[t >= 1]),
    conditions.regularity_2: lambda t, e: np.sum(e[t <= 1]) / np.sum((e / t**2)[t >= 1]),
}


@pytest.mark.parametrize("constant", DEFINITIONS)
@pytest.mark.parametrize("seed", range(3))
def test_the_constant_is_the_supremum_over_a_fine_grid(constant, seed):
    random = np.random.default_rng(seed)
    lam, coefficients = 10 ** random.uniform(-3, 0, 8), random.standard_normal(8)
    alphas = np.geomspace(lam.min(), lam.max(), 5000)
    searched = max(DEFINITIONS[constant](lam / alpha, coefficients**2) for alpha in alphas)
    assert searched <= constant(lam, coefficients) <= 1.01 * searched


def test_noise_with_no_fine_part_has_no_constant():
    assert conditions.muckenhoupt_1([1, 0.1, 0.01], [1, 1, 0]) == np.inf
