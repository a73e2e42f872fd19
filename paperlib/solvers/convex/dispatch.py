"""Pick the solver that suits a convex problem."""

from functools import cache

import numpy as np

from paperlib.arrays import EPS, FloatArray, Operator
from paperlib.operators import Convolution, Diagonal
from paperlib.operators.algebra import is_small, to_dense
from paperlib.operators.saddle import WIDEST
from paperlib.operators.structure import (
    STRUCTURED_FROM,
    banded_form,
    diagonal_entries,
    diagonalized,
    unmasked,
)
from paperlib.regularizers import L1, TV, Lp, Regularizer
from paperlib.regularizers.seminorm import Seminorm
from paperlib.solvers.convex.denoising import TvDenoising
from paperlib.solvers.convex.fista import Fista
from paperlib.solvers.convex.interior import InteriorPoint
from paperlib.solvers.convex.iterative_newton import IterativeNewton
from paperlib.solvers.convex.problem import ConvexProblem, Solver
from paperlib.solvers.convex.scout import Scout
from paperlib.solvers.convex.smooth import DualNewton, Separable
from paperlib.solvers.convex.splittings import L1Splitting, TvSplitting
from paperlib.solvers.linear.svd import sketches

SOLVERS = ("auto", "fista")
TOLERANCE, TV_TOLERANCE, MATRIX_FREE_TOLERANCE = 1e-6, 1e-5, 1e-3
MOST_EXACT_UNKNOWNS = 5000
SPLITTING_FROM = 1000  # unknowns from which plain TV's beats the homotopy, at the same tolerance

Bounds = tuple[FloatArray | None, FloatArray | None]


def convex_solver(
    A: Operator,
    penalty: Regularizer,
    lower: FloatArray | None = None,
    tolerance: float | None = None,
    solver: str = "auto",
    upper: FloatArray | None = None,
    precision: float = EPS,
    shape: tuple[int, ...] | None = None,
    may_scout: bool = False,
) -> Solver:
    """An exact solver where the problem allows one, else an iterative one."""
    strict = tolerance or (TV_TOLERANCE if isinstance(penalty, TV) else TOLERANCE)
    if isinstance(A, Diagonal) and isinstance(penalty, Lp) and solver == "auto":
        return Separable(ConvexProblem(A, penalty, lower, upper), penalty, strict)
    is_matrix, size = is_small(A), A.shape[1]
    bounds, shape = (lower, upper), shape or (size,)
    has_quick_products = not isinstance(A, np.ndarray) and min(A.shape) > STRUCTURED_FROM
    may_scout &= is_matrix and has_quick_products and not tolerance
    tolerance = strict if is_matrix else tolerance or MATRIX_FREE_TOLERANCE
    is_long = solver == "auto" and size > STRUCTURED_FROM
    if is_long and (interior := _interior_point(A, penalty, bounds, tolerance, precision)):
        return interior
    if is_long and may_scout:
        rough = _splitting(A, penalty, bounds, MATRIX_FREE_TOLERANCE, shape)
        rough = rough or Fista(ConvexProblem(A, penalty, *bounds, precision), MATRIX_FREE_TOLERANCE)
        return Scout(rough, strict, cache(lambda: _by_entries(A, penalty, bounds, strict, precision)))
    is_hard = not is_matrix or (isinstance(penalty, TV) and penalty.isotropic)
    if isinstance(penalty, TV) and size > SPLITTING_FROM and lower is None and upper is None:
        is_hard |= diagonalized(A, penalty.shape) is not None
    if solver == "auto" and is_hard and (splitting := _splitting(A, penalty, bounds, tolerance, shape)):
        return splitting
    if solver == "auto" and is_matrix:
        return _by_entries(A, penalty, bounds, strict, precision)
    return Fista(ConvexProblem(to_dense(A) if is_matrix else A, penalty, *bounds, precision), tolerance)


def _by_entries(A: Operator, penalty: Regularizer, bounds: Bounds, strict: float, precision: float) -> Solver:
    problem, size = ConvexProblem(to_dense(A), penalty, *bounds, precision), A.shape[1]
    if isinstance(penalty, TV) and penalty.isotropic:
        return Fista(problem, strict)

    def exact() -> Solver:
        if size <= MOST_EXACT_UNKNOWNS and (problem.edges or (problem.is_bounded and penalty.is_quadratic)):
            from paperlib.solvers.convex.homotopy import BoundedRidge, Homotopy  # numba is slow to import

            return (
                Homotopy(problem, problem.edges, strict) if problem.edges else BoundedRidge(problem, strict)
            )
        if isinstance(penalty, Lp) and min(A.shape) <= MOST_EXACT_UNKNOWNS:
            return DualNewton(problem, penalty, strict)
        return Fista(problem, strict)

    # An SVD shrinks a matrix that is tall or of low rank, and the exact solvers are quick on the rest.
    is_large = STRUCTURED_FROM < A.shape[0] <= min(1.5 * size, MOST_EXACT_UNKNOWNS)
    if isinstance(penalty, Lp) and is_large and problem.scales is None and not any(sketches(problem.A)):
        return IterativeNewton(problem, penalty, strict, exact)
    return exact()


def _interior_point(
    A: Operator, penalty: Regularizer, bounds: Bounds, tolerance: float, precision: float
) -> Solver | None:
    lower, upper = bounds
    if not isinstance(penalty, Seminorm) or not (lower is None or upper is None or (lower < upper).all()):
        return None
    rows = A.bands(WIDEST) if isinstance(A, Convolution) else A
    if rows is None or not (banded := banded_form(rows, penalty.L)):
        return None
    return InteriorPoint(ConvexProblem(banded[0], penalty, *bounds, precision), *banded[1:], tolerance)


def _splitting(
    A: Operator, penalty: Regularizer, bounds: Bounds, tolerance: float, shape: tuple[int, ...]
) -> Solver | None:
    """For an A that is a convolution. The certificate uses A's own products."""
    is_diagonal = diagonal_entries(A) is not None
    if isinstance(penalty, TV) and not penalty.is_line and (blur := unmasked(A, penalty.shape)):
        return (TvDenoising if is_diagonal else TvSplitting)(
            ConvexProblem(A, penalty, *bounds), blur, tolerance
        )
    if type(penalty) is L1 and penalty.weights is None and not is_diagonal:
        # ℓ¹ needs no shape, so a user has no cause to tell that of an image.
        cubes = [(round(A.shape[1] ** (1 / axes)),) * axes for axes in (2, 3)]
        for sides in [A.dims] if isinstance(A, Convolution) else [shape, *cubes]:
            if blur := unmasked(A, sides):
                return L1Splitting(ConvexProblem(A, penalty, *bounds), blur, tolerance)
    return None
