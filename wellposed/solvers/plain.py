"""The problem as solvers see it, and what is asked of them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from scipy import sparse

from paperlib.arrays import EPS, FloatArray, Operator
from paperlib.operators.algebra import to_dense
from paperlib.regularizers import L2, TV, Regularizer
from wellposed.operators import Convolution
from wellposed.operators.algebra import Projected, has_quick_products, is_small
from wellposed.operators.saddle import WIDEST, Saddle
from wellposed.operators.smoothing import Differences, Smoothing
from wellposed.operators.structure import banded_form, diagonal_entries, diagonalized, sparse_form
from wellposed.regularizers.norms import SumOfNorms
from wellposed.regularizers.seminorm import Seminorm
from wellposed.solvers.constraints import Constraints
from wellposed.solvers.linear.standard_form import StandardForm

SOLVERS = ("auto", "fista")  # what a user may ask for


class Needs(NamedTuple):
    """What the choice of α needs from a solver. The less, the quicker a solver may be.

    Attributes
    ----------
    counts
        How many singular values there are, and not only the data's energy at each.
    exact_spectrum
        The true spectrum, where one that is right near the chosen α would be quicker.
    exact_path
        The full tolerance at every α, and not only at the chosen one.
    """

    counts: bool = True
    exact_spectrum: bool = True
    exact_path: bool = True


@dataclass(frozen=True, eq=False)
class PlainProblem:
    """Minimize ‖Ax − y‖² + αR(x) over lower ≤ x ≤ upper and within any `constraints`: all but y and α.

    Attributes
    ----------
    lower, upper
        None, or a vector with ±inf for the entries that have no bound.
    method
        The filter of a linear problem.
    shape
        Of x, if it is an image or a volume.
    precision
        The relative rounding error of the entries of A.
    tolerance, solver
        As the user gave them.
    columns, has_real_data
        The number of right-hand sides, and their type.
    """

    A: Operator
    penalty: Regularizer
    lower: FloatArray | None = None
    upper: FloatArray | None = None
    method: str = "tikhonov"
    shape: tuple[int, ...] | None = None
    precision: float = EPS
    tolerance: float | None = None
    solver: str = "auto"
    columns: int = 1
    has_real_data: bool = True
    has_exact_adjoint: bool = True
    constraints: Constraints | None = None

    @property
    def unknowns(self) -> int:
        return self.A.shape[1]

    @property
    def is_bounded(self) -> bool:
        return self.lower is not None or self.upper is not None

    @property
    def is_general(self) -> bool:
        """Whether it has constraints or a sum of norms, which only a solver that `is_general` takes."""
        return self.constraints is not None or isinstance(self.penalty, SumOfNorms)

    @property
    def is_linear(self) -> bool:
        return self.penalty.is_quadratic and not self.is_bounded and not self.is_general

    @property
    def is_denoising(self) -> bool:
        """Whether this is TV on an image or a volume, with A a multiple of I."""
        A, penalty = self.A, self.penalty
        is_image = isinstance(penalty, TV) and not penalty.is_line
        return is_image and diagonal_entries(A) is not None and diagonalized(A, (self.unknowns,)) is not None

    @property
    def has_matrix(self) -> bool:
        """Whether the entries of A are at hand, or cheap to find."""
        return is_small(self.A)

    @property
    def has_quick_products(self) -> bool:
        return has_quick_products(self.A)

    def quickest_form(self) -> Operator:
        """Of A, for many products."""
        A = self.A
        if self.has_matrix and not self.has_quick_products:
            return to_dense(A)
        if sparse.issparse(A):  # a csr_matrix takes the narrowest indices, which are quicker to read
            return sparse.csr_array(sparse.csr_matrix((A.data, A.indices, A.indptr), A.shape))
        return A

    @property
    def smoothing(self) -> Smoothing | None:
        """The L of a penalty ‖Lx‖²."""
        return self.penalty.smoothing if isinstance(self.penalty, Seminorm) else None

    @cached_property
    def standard_form(self) -> StandardForm | None:
        """None if there is no L."""
        return StandardForm(self.A, self.smoothing, self.precision) if self.smoothing else None

    @cached_property
    def sparse_rows(self) -> sparse.csr_array | None:
        """A as a sparse matrix, if it is one. Of a `Projected` A, it is the A within."""
        A = self.A.inner if isinstance(self.A, Projected) else self.A
        # For a convex problem nothing else is quick, so bands are worth any memory.
        return A.bands(WIDEST) if isinstance(A, Convolution) and not self.is_linear else sparse_form(A)

    @cached_property
    def banded(self) -> tuple[sparse.csr_array, sparse.csr_array, Saddle] | None:
        """The `sparse_rows` and L as sparse matrices, and the system of A*A + αL*L, if that is banded."""
        if self.smoothing is None or self.sparse_rows is None:
            return None
        return banded_form(self.sparse_rows, self.smoothing.L)  # L is made on demand

    def nearest_linear(self) -> "PlainProblem":
        """Without bounds or constraints, and with the quadratic penalty that is most like this one."""
        penalty = self.penalty if self.smoothing else L2()
        if isinstance(self.penalty, TV):
            penalty = Seminorm(Differences(self.penalty.shape, 1))
        elif isinstance(self.penalty, SumOfNorms):
            penalty = Seminorm(self.penalty.smoothing)
        return replace(self, penalty=penalty, lower=None, upper=None, constraints=None, solver="auto")
