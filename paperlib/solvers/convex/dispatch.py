"""Pick the solver that suits a convex problem."""

from paperlib.arrays import EPS, FloatArray, Operator
from paperlib.operators import Convolution, Diagonal
from paperlib.operators.algebra import is_small, to_dense
from paperlib.operators.structure import STRUCTURED_FROM, diagonal_entries, unmasked
from paperlib.regularizers import L1, TV, Lp, Regularizer
from paperlib.solvers.convex.denoising import TvDenoising
from paperlib.solvers.convex.fista import Fista
from paperlib.solvers.convex.iterative_newton import IterativeNewton
from paperlib.solvers.convex.problem import ConvexProblem, Solver
from paperlib.solvers.convex.smooth import DualNewton, Separable
from paperlib.solvers.convex.splittings import L1Splitting, TvSplitting
from paperlib.solvers.linear.svd import sketches

SOLVERS = ("auto", "fista")
TOLERANCE, TV_TOLERANCE, MATRIX_FREE_TOLERANCE = 1e-6, 1e-5, 1e-3
MOST_EXACT_UNKNOWNS = 5000
SPLITTING_FROM = 1000  # unknowns from which it beats the homotopy, at the same tolerance


def convex_solver(
    A: Operator,
    penalty: Regularizer,
    lower: FloatArray | None = None,
    tolerance: float | None = None,
    solver: str = "auto",
    upper: FloatArray | None = None,
    precision: float = EPS,
    shape: tuple[int, ...] | None = None,
) -> Solver:
    """An exact solver where the problem allows one, else an iterative one."""
    strict = tolerance or (TV_TOLERANCE if isinstance(penalty, TV) else TOLERANCE)
    if isinstance(A, Diagonal) and isinstance(penalty, Lp) and solver == "auto":
        return Separable(ConvexProblem(A, penalty, lower, upper), penalty, strict)
    is_matrix, size = is_small(A), A.shape[1]
    tolerance = strict if is_matrix else tolerance or MATRIX_FREE_TOLERANCE
    is_isotropic = isinstance(penalty, TV) and penalty.isotropic
    is_hard = is_isotropic or not is_matrix or size > SPLITTING_FROM
    may_split = solver == "auto" and upper is None and is_hard
    if may_split and (splitting := _splitting(A, penalty, lower, tolerance, shape or (size,))):
        return splitting
    problem = ConvexProblem(to_dense(A) if is_matrix else A, penalty, lower, upper, precision)
    if solver != "auto" or not is_matrix or is_isotropic:
        return Fista(problem, tolerance)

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


def _splitting(
    A: Operator, penalty: Regularizer, lower: FloatArray | None, tolerance: float, shape: tuple[int, ...]
) -> Solver | None:
    """For an A that a transform diagonalizes. The certificate uses A's own products."""
    if isinstance(penalty, TV) and not penalty.is_line and lower is None:
        kind = TvSplitting if diagonal_entries(A) is None else TvDenoising
        blur = unmasked(A, penalty.shape)
        return kind(ConvexProblem(A, penalty), blur, tolerance) if blur else None
    is_plain = type(penalty) is L1 and penalty.weights is None and (lower is None or not lower.any())
    if is_plain and diagonal_entries(A) is None:
        blur = unmasked(A, A.dims if isinstance(A, Convolution) else shape)
        return L1Splitting(ConvexProblem(A, penalty, lower), blur, tolerance) if blur else None
    return None
