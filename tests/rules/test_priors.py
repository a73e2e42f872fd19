"""The Gaussian models behind `auto`, on data that are drawn from them."""

import numpy as np
import pytest

from wellposed.auto.priors import belief


@pytest.mark.parametrize(("a", "b"), [(0, 0), (0, 2), (1, 1)])
def test_the_believed_error_is_that_of_the_wiener_filter(a, b):
    random, rank = np.random.default_rng(0), np.arange(1, 301)
    lam, alphas, deviation = 1.0 / rank**3, np.geomspace(1e-12, 100, 43), 1e-5 if a else 1e-3
    variances = lam**a / rank**b
    x = np.sqrt(variances) * random.standard_normal((20, 300))
    y = np.sqrt(lam) * x + deviation * random.standard_normal(x.shape)
    wiener = variances * np.sqrt(lam) / (variances * lam + deviation**2) * y
    freedom = np.sum(lam / (lam + alphas[:, None]), axis=1)
    found = belief(alphas, freedom, lam, np.ones(300), 1 / lam, y**2, 0.0, np.zeros((20, 1)))
    ratios = found.overall_error[:, 0] / np.sum((wiener - x) ** 2, axis=1)
    assert np.median(ratios) ** 0.5 == pytest.approx(1, rel=0.35)
