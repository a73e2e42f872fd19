"""The terms of a penalty that is a sum."""

from dataclasses import KW_ONLY, dataclass
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from paperlib import checks
from paperlib.arrays import Array, FloatArray
from paperlib.regularizers import L1, TV, Regularizer
from wellposed.operators import smoothing
from wellposed.operators.algebra import is_complex, is_small
from wellposed.operators.differences import spaced_difference
from wellposed.operators.structure import sparse_form
from wellposed.regularizers.norms import Norm, SumOfNorms, as_norm, as_sparse, has_norms
from wellposed.request import inputs
from wellposed.request.grid import spacings
from wellposed.request.ties import Ties

KINDS = ("l2", "l1", "tv", "isotropic-tv")


@dataclass(frozen=True, eq=False)
class Term:
    """One term weight · R(Lx) of a penalty. Pass a list of them as `penalty`.

    Parameters
    ----------
    penalty
        R: "l2" for ‖·‖², "l1", "tv" or "isotropic-tv"; or an `L1` or a `TV`.
    L
        "first-difference", "second-difference" or a matrix with a column for each entry of x. By default
        the identity.
    weight
        By default it is chosen from the data, as α is. With a given α, it is 1.
    groups
        With "l1", a label for each row of L. R then sums the Euclidean lengths of the groups, as the group
        lasso does.

    Examples
    --------
    >>> import wellposed
    >>> terms = [wellposed.Term("l2"), wellposed.Term("l1", weight=2)]  # the elastic net
    >>> result = wellposed.solve(wellposed.Identity(3), [5.0, -3.0, 0.5], penalty=terms, alpha=1)
    >>> result.x.round(4), result.weights
    (array([ 2., -1.,  0.]), array([1., 2.]))
    """

    penalty: str | Regularizer = "l2"
    L: Any = None
    weight: float | None = None
    _: KW_ONLY
    groups: ArrayLike | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.penalty, Regularizer):
            checks.one_of(self.penalty, "the penalty of a Term", KINDS)
        elif not has_norms(self.penalty):
            raise ValueError(f"penalty='{self.penalty}' is not supported in a Term; choose from {KINDS}")
        if isinstance(self.L, str):
            checks.one_of(self.L, "the L of a Term", smoothing.DIFFERENCES)
        if self.weight is not None:
            checks.nonnegative(self.weight, "weight")
        if self.groups is not None and self.penalty != "l1":
            raise ValueError(f"groups is not supported with penalty='{self.penalty}', only with 'l1'")

    @property
    def label(self) -> str:
        """In brief, as a result records it."""
        kind = "group-l1" if self.groups is not None else str(self.penalty)
        return kind if self.L is None else f"{kind}({self.L if isinstance(self.L, str) else 'L'})"


@dataclass(frozen=True, eq=False)
class Sum:
    """The user's terms, checked. `norms` has those whose weight is not 0."""

    norms: SumOfNorms
    weights: FloatArray  # of every term
    is_open: Array  # which of these are still to be chosen

    @property
    def penalty(self) -> Regularizer:
        return self.norms.with_weights(self.weights[self.weights > 0])


def terms_of(penalty: Any) -> list[Term] | None:
    """None if the penalty is no sum."""
    if not isinstance(penalty, Term | list | tuple):
        return None
    terms = [penalty] if isinstance(penalty, Term) else list(penalty)
    if not terms or not all(isinstance(term, Term | str | Regularizer) for term in terms):
        raise TypeError("a penalty that is a list must hold a wellposed.Term for each term, and at least one")
    return [term if isinstance(term, Term) else Term(term) for term in terms]


def checked_sum(
    terms: list[Term], shape: tuple[int, ...], axes: tuple[Array, ...] | None, ties: Ties | None
) -> Sum:
    """If no weight is given, α carries their common factor, and the first is 1."""
    weights = np.array([1.0 if term.weight is None else float(term.weight) for term in terms])
    is_open = np.array([term.weight is None for term in terms])
    if not weights.any():
        raise ValueError("the weights of penalty are all zero, so alpha would have no effect")
    if not weights[~is_open].any():
        is_open[is_open.argmax()] = False
    norms = [
        _norm(term, f"penalty[{k}]", shape, axes, ties) for k, term in enumerate(terms) if weights[k] > 0
    ]
    name = " + ".join(term.label for term in terms)
    return Sum(SumOfNorms(norms, weights[weights > 0], name), weights, is_open)


def single_l1(penalty: Any, L: Any, shape: tuple[int, ...], axes: tuple[Array, ...] | None) -> Regularizer:
    """‖Lx‖₁. For first differences it is TV, which has quicker solvers."""
    if (
        isinstance(L, str)
        and L == "first-difference"
        and penalty.weights is None
        and (not axes or len(axes) == 1)
    ):
        return TV(shape)
    is_named = isinstance(L, str) and penalty.weights is None
    like = (
        smoothing.Differences(shape, smoothing.DIFFERENCES[L], spacings(axes) if axes else None)
        if is_named
        else None
    )
    return SumOfNorms([_norm(Term(penalty, L), "", shape, axes, None)], np.ones(1), "l1", like)


def _norm(
    term: Term, name: str, shape: tuple[int, ...], axes: tuple[Array, ...] | None, ties: Ties | None
) -> Norm:
    R, size, prefix = term.penalty, prod(shape), f"{name}." if name else ""
    if term.L is None and ties:
        R = ties.penalty(R)
    is_squared = R == "l2" or getattr(R, "is_quadratic", False)
    M = _matrix(ties.smoothing(term.L) if ties else term.L, f"{prefix}L", shape, axes, is_squared)
    rows = M.shape[0]
    if isinstance(R, str) and R != "l2":
        R = L1() if R == "l1" else TV(shape if term.L is None else rows, R != "tv")
    if isinstance(R, TV) and prod(R.shape) != rows:
        raise ValueError(f"{name} has the shape {R.shape}, but applies to {rows} entries")
    if isinstance(R, L1) and R.weights is not None:
        checks.flat(
            R.weights,
            f"{prefix}weights",
            rows,
            "the number of rows of its L" if size != rows else "the number of columns of A",
        )
    outer = Norm(sparse.csr_array(sparse.eye(rows))) if isinstance(R, str) else as_norm(R, rows)
    groups = outer.groups if term.groups is None else _numbered(term.groups, f"{prefix}groups", rows)
    M = as_sparse(outer.M @ M)
    if not (kept := np.flatnonzero(np.diff(M.indptr))).size:
        raise checks.UnsuitablePenalty(f"{name or 'the penalty'} is zero for every x")
    return Norm(M[kept], None if groups is None else np.unique(groups[kept], return_inverse=True)[1])


def _matrix(
    L: Any, name: str, shape: tuple[int, ...], axes: tuple[Array, ...] | None, is_squared: bool
) -> sparse.csr_array:
    if L is None:
        return sparse.csr_array(sparse.eye(prod(shape)))
    if isinstance(L, str):
        return spaced_difference(
            shape, smoothing.DIFFERENCES[L], spacings(axes) if axes else None, 2 if is_squared else 1
        )
    matrix = inputs.operator(L, name)
    if matrix.shape[1] != prod(shape):
        raise ValueError(f"{name} has {matrix.shape[1]} columns, but A has {prod(shape)}")
    if is_complex(matrix):
        raise ValueError(f"complex {name} is not supported with 'l1' or in a sum")
    if (entries := sparse_form(matrix)) is None and not is_small(matrix) and max(matrix.shape) > 4200:
        raise ValueError(f"{name} is an operator of shape {matrix.shape}; give it as a sparse matrix")
    return as_sparse(matrix if entries is None else entries)


def _numbered(labels: Any, name: str, rows: int) -> Array:
    entries = np.ravel(labels)
    if len(entries) != rows:
        raise ValueError(f"{name} has {len(entries)} labels, but needs one for each of {rows} entries")
    if entries.dtype.kind == "f":
        checks.finite(entries, name)
    return np.unique(entries.astype(str) if entries.dtype == object else entries, return_inverse=True)[1]
