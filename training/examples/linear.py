"""Examples for the network of linear methods."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from paperlib.arrays import FloatArray, Operator
from paperlib.solvers.filters import Method, Showalter, Tikhonov
from training.examples.targets import Example, Truth, vouches
from training.simulation import mixture
from training.simulation.case import Case
from training.simulation.chance import one_of
from wellposed.auto import spectral
from wellposed.auto.features import Evidence
from wellposed.request.arguments import make_task
from wellposed.rules import AUTO
from wellposed.search.goal import Goal
from wellposed.search.pooling import PooledWorkspace
from wellposed.search.workspace import Workspace, observed
from wellposed.solvers.linear.expansion import Expansion
from wellposed.solvers.linear.path import SpectralPath

COLUMNS = 12
MOST_STEPS = 60  # of a Golub-Kahan process on a large problem


def draw(random: Generator) -> Iterator[Example]:
    """One A with several solutions. A matrix may also be solved by products, or with its columns pooled."""
    case = mixture.draw(random, "linear", COLUMNS)
    goal = Goal() if case.is_dense else Goal(AUTO)  # a matrix gets its SVD, which serves every column
    workspace = Workspace(make_task(case.A, case.y, **case.options), goal.needs())
    A = workspace.problem.A
    for column, (y, x) in enumerate(zip(case.y.T, case.x.T, strict=True)):
        data = workspace.data(y)
        if not (whole := _resolved(workspace, data, x)):
            return
        seen, method = whole, one_of(random, [Tikhonov] * 5 + [Showalter] * (not whole.focus))
        if column == 0 and case.is_dense and min(A.shape) > 128 and random.random() < 0.5:
            seen = _from_products(random, case, _best_alpha(whole, x, A, data))
        yield _example(seen, whole, method, x, A, data, vouches(random, data - A @ x, A))
        if not whole.is_exact:  # each further column would cost as much
            return
    if case.is_dense and case.x.shape[1] > 1 and random.random() < 0.6:
        yield _pooled(random, workspace, case)


def _resolved(workspace: Workspace, data: FloatArray, x: FloatArray) -> Expansion | None:
    """The first expansion that is right at the best α, unless that takes too long."""
    for expansion in workspace.expansions(data):
        if expansion.is_exact and not expansion.focus:
            return expansion
        best = _best_alpha(expansion, x, workspace.problem.A, data)
        if expansion.focus:
            return observed(expansion.focus(best), expansion.spectrum.observed)
        if expansion.gaps(np.array([best]))[0] <= expansion.tolerance:
            return expansion
        if len(expansion.spectrum.eigenvalues) > MOST_STEPS:
            break
    return None


def _example(
    seen: Expansion,
    whole: Expansion,
    kind: type[Method],
    x: FloatArray,
    A: Operator,
    y: FloatArray,
    is_white: bool,
) -> Example:
    """The evidence is that of the expansion that was `seen`, and the truth that of the `whole` one."""
    spectrum = replace(seen.spectrum, observation=replace(seen.spectrum.observed, is_white=is_white))
    alphas = spectral.grid(method := kind(spectrum))
    truth = Truth.along(SpectralPath(whole, kind(whole.spectrum), alphas).solutions, x, A, y)
    evidence = Evidence(*(part[0] for part in spectral.evidence(method, alphas, [spectrum])))
    return truth.example(evidence, truth.errors.min())


def _best_alpha(expansion: Expansion, x: FloatArray, A: Operator, y: FloatArray) -> float:
    alphas = spectral.grid(method := Tikhonov(expansion.spectrum))[::2]
    return float(
        alphas[Truth.along(SpectralPath(expansion, method, alphas).solutions, x, A, y).weights.argmax()]
    )


def _from_products(random: Generator, case: Case, best: float) -> Expansion:
    """The Golub-Kahan process for the first column, about as far as the best α needs."""
    workspace = Workspace(make_task(aslinearoperator(case.A), case.y[:, 0], **case.options))
    alphas = np.array([best * one_of(random, [0.1, 1, 1, 10])])
    for expansion in workspace.expansions(workspace.data(case.y[:, 0])):
        if expansion.gaps(alphas)[0] <= expansion.tolerance:
            break
    return expansion


def _pooled(random: Generator, workspace: Workspace, case: Case) -> Example:
    """Columns with about the same noise, and different solutions or one."""
    count, single = int(random.integers(2, case.x.shape[1] + 1)), workspace.problem.A
    xs = (case.x[:, :count] if random.random() < 0.6 else case.x[:, [0] * count]).T
    noises = (case.y - case.A @ case.x)[:, :count].T
    sizes = np.linalg.norm(noises, axis=1, keepdims=True) + 1e-300
    pool = PooledWorkspace([workspace] * count)
    data = pool.data(xs @ case.A.T + noises / sizes * sizes[0] * random.uniform(0.7, 1.4, (count, 1)))
    expansion = next(pool.expansions(data))

    def forward(x: FloatArray) -> FloatArray:
        return (single @ x.reshape(count, single.shape[1], -1)).reshape(len(data), *x.shape[1:])

    A = LinearOperator((len(data), xs.size), forward, matmat=forward, dtype=float)
    return _example(expansion, expansion, Tikhonov, xs.ravel(), A, data, False)
