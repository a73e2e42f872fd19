import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator

import wellposed
from paperlib import problems
from wellposed.problems import kernels, profiles

A = kernels.gaussian_blur(40, 25, 0.04)
Y = problems.add_noise(A @ np.maximum(profiles.wave(25), 0), 0.05)
ALPHAS = [1e-2, 1e-1, 1.0]


@pytest.mark.parametrize(
    "options",
    [{}, {"nonnegative": True}, {"nonnegative": True, "L": "second-difference"}, {"bounds": (0, 1)}]
    + [{"penalty": penalty} for penalty in ("l1", "tv", wellposed.Lp(1.5))],
    ids=str,
)
def test_gcv_and_aic_use_the_derivative_of_the_fit(options):
    def fits(y):
        return wellposed.path(A, y, alphas=ALPHAS, tol=1e-9, **options).solutions @ A.T

    base = fits(Y)
    freedom = sum((fits(Y + 1e-5 * unit) - base) @ unit / 1e-5 for unit in np.eye(40))
    path = wellposed.path(A, Y, alphas=ALPHAS, **options)
    rho = path.residual_norms**2
    np.testing.assert_allclose(path.values("gcv"), rho / (40 - freedom) ** 2, rtol=5e-3)
    np.testing.assert_allclose(
        path.values("aic"), rho * np.exp(2 * (freedom + 1) / (38 - freedom)), rtol=5e-3
    )


def test_without_a_matrix_they_are_estimated():
    matrix = kernels.gaussian_blur(300, 200, 0.01)
    y = problems.add_noise(matrix @ np.maximum(profiles.wave(200), 0), 0.05)
    exact, free = (
        wellposed.path(M, y, alphas=ALPHAS, nonnegative=True) for M in (matrix, aslinearoperator(matrix))
    )
    np.testing.assert_allclose(free.values("gcv"), exact.values("gcv"), rtol=0.1)


def test_isotropic_tv_has_fewer_than_its_regions():
    x, options = np.kron(np.eye(2), np.ones((6, 6))), {"penalty": "isotropic-tv", "alphas": [0.2, 0.5]}
    A, y = wellposed.Identity(x.shape), (x + 0.3 * np.random.default_rng(0).standard_normal(x.shape)).ravel()
    path = wellposed.path(A, y, tol=1e-9, **options)
    rows = [
        wellposed.path(A, y + 1e-2 * unit, tol=1e-7, **options).solutions @ unit for unit in np.eye(144)[::5]
    ]
    freedom = 144 * np.mean(np.transpose(rows) - path.solutions[:, ::5], axis=1) / 1e-2
    np.testing.assert_allclose(144 - path.residual_norms / path.values("gcv") ** 0.5, freedom, rtol=0.2)
