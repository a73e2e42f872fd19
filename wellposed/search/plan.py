"""The one place that chooses a solver: the first row of a table that supports the problem, and pays.

"A matrix" is an array, a sparse matrix or a `Convolution` of up to 2,100² entries, or an operator of that
size with at most 128 rows or columns. "Iterating pays" with no matrix, and for isotropic TV.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

from paperlib.operators.algebra import to_dense
from paperlib.regularizers import TV
from paperlib.solvers.certificate import TOLERANCE, TV_TOLERANCE
from wellposed.operators.algebra import STRUCTURED_FROM
from wellposed.operators.structure import diagonalized
from wellposed.solvers.convex.denoising import TvDenoising
from wellposed.solvers.convex.fista import Fista
from wellposed.solvers.convex.homotopy import BoundedRidge, Homotopy
from wellposed.solvers.convex.inexact import InexactSearch
from wellposed.solvers.convex.interior.solver import InteriorPoint
from wellposed.solvers.convex.iterative_newton import IterativeNewton
from wellposed.solvers.convex.primal_dual import PrimalDual
from wellposed.solvers.convex.smooth import WIDE, DualNewton, Separable
from wellposed.solvers.convex.solver import LOOSE_TOLERANCE, Solver
from wellposed.solvers.convex.splittings import L1Splitting, TvSplitting
from wellposed.solvers.linear.banded import Banded
from wellposed.solvers.linear.edge_correction import EdgeCorrection
from wellposed.solvers.linear.factorization import Factorization
from wellposed.solvers.linear.krylov import BriefKrylov, Krylov
from wellposed.solvers.linear.structured import KnownSpectrum
from wellposed.solvers.linear.svd import RandomizedSvd, Svd, sketches
from wellposed.solvers.plain import Needs, PlainProblem

FEW_COLUMNS = 4  # of y; for more, an SVD beats iterating on each
SKETCH_FROM = 800  # rows and columns; below, a full SVD is quick, and a failed sketch would show
NEWTON_FROM = 500  # rows from which conjugate gradients beat factorizing at each step
WIDE_FROM = 600  # unknowns from which a dual method beats one that moves an entry at a time
SPLITTING_FROM = 1000  # unknowns from which ADMM beats the homotopy for plain TV, at the same tolerance
MOST_EXACT_UNKNOWNS, MOST_CONE_UNKNOWNS = 5000, 1500

Condition = Callable[[PlainProblem, Needs], bool]


def _always(problem: PlainProblem, needs: Needs) -> bool:
    return True


def _is_long(problem: PlainProblem, needs: Needs) -> bool:
    return problem.unknowns > STRUCTURED_FROM


def _may_iterate_briefly(problem: PlainProblem, needs: Needs) -> bool:
    return problem.has_matrix and problem.has_quick_products and problem.columns <= FEW_COLUMNS


def _may_sketch(problem: PlainProblem, needs: Needs) -> bool:
    return min(RandomizedSvd.operator(problem).shape) >= SKETCH_FROM


def _has_quick_products(problem: PlainProblem, needs: Needs) -> bool:
    return problem.has_quick_products


def _iterating_pays(problem: PlainProblem, needs: Needs) -> bool:
    is_isotropic = isinstance(problem.penalty, TV) and problem.penalty.isotropic  # no exact solver takes it
    return not problem.has_matrix or is_isotropic


def _splitting_pays(problem: PlainProblem, needs: Needs) -> bool:
    if _iterating_pays(problem, needs):
        return True
    is_plain = problem.unknowns > SPLITTING_FROM and not problem.is_bounded
    return (
        is_plain
        and isinstance(problem.penalty, TV)
        and diagonalized(problem.A, problem.penalty.shape) is not None
    )


def _primal_dual_pays(problem: PlainProblem, needs: Needs) -> bool:
    """On a line FISTA has an exact proximal map, and is quicker."""
    return _iterating_pays(problem, needs) and isinstance(problem.penalty, TV) and not problem.penalty.is_line


def _is_general_or_banded(problem: PlainProblem, needs: Needs) -> bool:
    return problem.is_general or (_is_long(problem, needs) and problem.banded is not None)


def _is_small_and_isotropic(problem: PlainProblem, needs: Needs) -> bool:
    is_isotropic = isinstance(problem.penalty, TV) and problem.penalty.isotropic
    return is_isotropic and problem.unknowns <= MOST_CONE_UNKNOWNS


def _has_high_rank(problem: PlainProblem, needs: Needs) -> bool:
    """An SVD shrinks a matrix that is tall or of low rank, and the exact solvers are quick on that."""
    is_large = NEWTON_FROM < problem.A.shape[0] <= min(1.5 * problem.unknowns, MOST_EXACT_UNKNOWNS)
    may_apply = is_large and IterativeNewton.supports(problem, needs)  # a sketch takes its time
    return may_apply and not any(sketches(to_dense(problem.A)))


def _is_wide(problem: PlainProblem, needs: Needs) -> bool:
    return problem.unknowns > max(WIDE_FROM, WIDE * problem.A.shape[0]) and _has_a_short_side(problem, needs)


def _has_few_unknowns(problem: PlainProblem, needs: Needs) -> bool:
    return problem.unknowns <= MOST_EXACT_UNKNOWNS


def _has_a_short_side(problem: PlainProblem, needs: Needs) -> bool:
    return min(problem.A.shape) <= MOST_EXACT_UNKNOWNS


@dataclass(frozen=True)
class Row:
    """A solver, the words for when it runs, and the test of whether it pays.

    One that `may_give_up` has the next row that applies as its fallback.
    """

    solver: type[Factorization] | type[Solver]
    when: str
    pays: Condition = _always
    may_give_up: bool = False

    def applies(self, problem: PlainProblem, needs: Needs) -> bool:
        if problem.solver != "auto" and self.solver is not REQUESTED[problem.solver]:
            return False
        if problem.is_general and not getattr(self.solver, "is_general", False):
            return False
        return self.pays(problem, needs) and self.solver.supports(problem, needs)


# fmt: off
LINEAR = [
    Row(KnownSpectrum, "a diagonal A, a `Kronecker`, a periodic `Convolution`, or a mirrored one with a "
        "symmetric kernel; the mirrored one and `Identity` also with first differences"),
    Row(EdgeCorrection, "such a `Convolution`, or `Identity`, with other differences on an even grid or with "
        "a background; over 200 unknowns, for `auto` or a given α", _is_long),
    Row(Banded, "a banded L, with a banded A or a short `Convolution` of a signal; over 200 unknowns",
        _is_long, may_give_up=True),
    Row(BriefKrylov, "a sparse matrix or a `Convolution` with over 200 rows and columns, and up to four "
        "columns of y; for `auto` or a given α", _may_iterate_briefly, may_give_up=True),
    Row(RandomizedSvd, "a matrix with at least 800 rows and columns", _may_sketch, may_give_up=True),
    Row(Svd, "a matrix"),
    Row(Krylov, "the rest, but for TSVD"),
]
CONVEX = [
    Row(Separable, "ℓ^p or bounded ℓ², with a `Diagonal`"),
    Row(InteriorPoint, "constraints, a sum of norms, or L with ℓ¹; also an L and bounds, with a banded A "
        "or a short `Convolution` of a signal and over 200 unknowns", _is_general_or_banded),
    Row(InexactSearch, "a sparse matrix or a `Convolution` with over 200 rows and columns, for `auto` with "
        "no `tol`", _has_quick_products, may_give_up=True),
    Row(TvDenoising, "TV of an image or a volume with `Identity`, as for ADMM",
        _splitting_pays),
    Row(TvSplitting, "TV of an image or a volume with a `Convolution`, where iterating pays; without bounds, "
        "also with a known spectrum and over 1,000 unknowns", _splitting_pays),
    Row(L1Splitting, "unweighted ℓ¹ with a `Convolution`, where iterating pays",
        _iterating_pays),
    Row(InteriorPoint, "other isotropic TV, with a matrix and up to 1,500 unknowns",
        _is_small_and_isotropic),
    Row(PrimalDual, "other TV of an image or a volume with an exact adjoint, where iterating pays",
        _primal_dual_pays),
    Row(Fista, "any other problem where iterating pays", _iterating_pays),
    Row(IterativeNewton, "ℓ^p or bounded ℓ², with a matrix of high rank and 501 to 5,000 rows",
        _has_high_rank, may_give_up=True),
    Row(Homotopy, "ℓ¹ or anisotropic TV, with a matrix and up to 5,000 unknowns", _has_few_unknowns),
    Row(DualNewton, "bounded ℓ² without an L, with a matrix of over 600 columns and a third as many rows",
        _is_wide),
    Row(BoundedRidge, "bounded ℓ², with a matrix and up to 5,000 unknowns", _has_few_unknowns),
    Row(DualNewton, "ℓ^p, with a matrix of up to 5,000 rows or columns", _has_a_short_side),
    Row(Fista, 'the rest, and `solver="fista"`'),
]
# fmt: on
REQUESTED = {"fista": Fista}
NAME_JOINT = " and "


@dataclass(frozen=True, eq=False)
class Plan:
    """A row for a problem. Its solver and its fallback are made on first use, and then kept."""

    problem: PlainProblem
    needs: Needs
    row: Row

    @cached_property
    def solver(self) -> Any:
        """A `Factorization` for a linear problem, else a `Solver`."""
        problem, kind = self.problem, self.row.solver
        if issubclass(kind, Factorization):
            return kind(problem, self.needs)
        strict = problem.tolerance or (TV_TOLERANCE if isinstance(problem.penalty, TV) else TOLERANCE)
        is_loose = kind.is_iterative and not problem.has_matrix and not problem.tolerance
        solver = kind(problem, LOOSE_TOLERANCE if is_loose else strict)
        later = self._next
        solver.fallback = lambda: later().solver
        return solver

    @property
    def fallback(self) -> "Plan | None":
        """The plan that takes over if this one gives up."""
        return self._next() if self.row.may_give_up else None

    @cached_property
    def _next(self) -> Callable[[], "Plan"]:
        """It does not refer to this plan, or a solver's matrices would wait for the garbage collector."""
        return cache(partial(plan, self.problem, self.needs, self.row))


def plan(problem: PlainProblem, needs: Needs = Needs(), after: Row | None = None) -> Plan:  # noqa: B008
    table = LINEAR if problem.is_linear else CONVEX
    for row in table[table.index(after) + 1 if after else 0 :]:
        if row.applies(problem, needs):
            return Plan(problem, needs, row)
    raise ValueError(
        f"method={problem.method!r} needs the singular vectors, and this A of shape {problem.A.shape} is "
        "known only by its products; pass a dense array, or use 'tikhonov' or 'cgls'"
    )


def references_of(names: str) -> list[str]:
    """What to cite for the solver of this name, or for several. A textbook method has no reference."""
    solvers = [row.solver for row in (*LINEAR, *CONVEX) if row.solver.name in names.split(NAME_JOINT)]
    return list(dict.fromkeys(solver.reference for solver in solvers if solver.reference))
