"""Tikhonov's method on simulated data: it shows what A lets through, for any penalty and any size."""

from functools import cached_property

import numpy as np
from scipy import sparse

from paperlib.arrays import EPS, Array, FloatArray, Operator
from paperlib.operators.algebra import adjoint_product, to_dense
from wellposed.operators.algebra import is_complex, is_small
from wellposed.search import linear
from wellposed.search.goal import Goal
from wellposed.search.workspace import Workspace
from wellposed.uncertainty import fields

LARGEST_INVERSE = 1500
PROBES = {True: 128, False: 8}  # with an inverse at hand, and with a solve for each
BLIND = 0.15  # of the sensitivity at the entries that are seen well


class Tikhonov:
    """At one α, for a linear task. Data and solutions are columns, in the plain problem's terms."""

    def __init__(self, workspace: Workspace, alpha: float) -> None:
        self.workspace, self.alpha = workspace, alpha
        task, A = workspace.task, workspace.problem.A
        self.has_inverse = is_small(A) and A.shape[1] <= LARGEST_INVERSE
        self.A: Operator = to_dense(A) if self.has_inverse else A
        self.shape = task.unknowns.shape or A.shape[1:]
        self.smoothing = workspace.problem.smoothing
        self.is_complex = is_complex(A) or not workspace.problem.has_real_data

    def solve(self, data: Array) -> Array:
        if self.has_inverse:
            return self._inverse @ adjoint_product(self.A, data)
        goal = Goal(alphas=np.array([self.alpha]), is_fixed=True)
        return np.transpose([linear.trace(self.workspace, y, goal).path.solutions[0] for y in data.T.copy()])

    def lost(self, truths: Array) -> Array:
        """What it misses of these solutions, even from exact data."""
        return truths - self.solve(self.A @ truths)

    @property
    def posterior(self) -> FloatArray:
        """The diagonal of (A*A + αL*L)⁻¹."""
        if self.has_inverse:
            return abs(np.diag(self._inverse))
        return fields.smoothed(fields.power(self.trials[0]), self.shape)

    @cached_property
    def blindness(self) -> FloatArray:
        """For each entry of x: 0 if the data feel it about as much as others, and 1 if not at all.

        The sensitivity is the diagonal of A*(I − H)A, with H the map from data to fit: what a change in
        one entry does to the data that no change in the others can cheaply imitate.
        """
        sensitivity = fields.smoothed(fields.power(adjoint_product(self.A, self.trials[1])), self.shape, 0.5)
        return np.maximum(1 - np.sqrt(sensitivity / (BLIND * np.quantile(sensitivity, 0.9) + 1e-300)), 0)

    @cached_property
    def trials(self) -> tuple[Array, Array]:
        """The errors and residuals for truths from the prior, with noise of variance 1.

        The errors are draws from the posterior, and the residuals have the covariance I − H.
        """
        random, count, smoothing = np.random.default_rng(0), PROBES[self.has_inverse], self.smoothing
        rows, unknowns = self.A.shape
        truths = random.standard_normal((smoothing.inverse.shape[1] if smoothing else unknowns, count))
        truths = (smoothing.inverse @ truths if smoothing else truths) / self.alpha**0.5
        data = self.A @ truths + random.standard_normal((rows, count))
        solutions = self.solve(data)
        return solutions - truths, data - self.A @ solutions

    @cached_property
    def _inverse(self) -> Array:
        A, unknowns = self.A, self.A.shape[1]
        L = sparse.eye(unknowns) if self.smoothing is None else self.smoothing.L
        L = L if sparse.issparse(L) else to_dense(L)
        normal = A.conj().T @ A + self.alpha * to_dense(L.conj().T @ L)
        scales = np.sqrt(np.diag(normal).real + 1e-300)
        inverse = np.linalg.inv(normal / scales / scales[:, None] + unknowns * EPS * np.eye(unknowns))
        return inverse / scales / scales[:, None]
