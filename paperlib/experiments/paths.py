"""Paths on a given grid of α, by the paper's solvers. The toolbox passes `experiment` its own."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from paperlib import checks
from paperlib.arrays import Array, FloatArray
from paperlib.operators import Diagonal
from paperlib.operators.algebra import to_dense
from paperlib.regularizers import L1, L2, TV, Lp, Regularizer
from paperlib.rules.registry import RULES_IN_PAPER, Rule, as_rule
from paperlib.solvers.certificate import TOLERANCE, TV_TOLERANCE, ConvexProblem, ConvexSolver
from paperlib.solvers.closed_form import Separable
from paperlib.solvers.convex_path import ConvexPath
from paperlib.solvers.filters import METHODS
from paperlib.solvers.homotopy.solver import Homotopy
from paperlib.solvers.spectral_path import SpectralPath
from paperlib.solvers.svd import Triplets


class BeyondThePaper(ValueError):
    """The paper's solvers and rules cannot do this; the toolbox's may."""

    def __init__(self, what: str) -> None:
        super().__init__(f"{what} needs the toolbox, since the paper has no use for it")


class GridPath:
    """A `path`, with its `alphas` and `solutions`, as an experiment and its rules use it."""

    def __init__(self, path: Any) -> None:
        self.path, self.alphas, self.solutions = path, path.alphas, path.solutions
        self.certified = getattr(path, "certified", np.ones(len(self.alphas), bool))

    def values(self, rule: Any, noise: float | None = None) -> FloatArray:
        """Of a name, a function or a `Rule`. NaN wherever a solve that it has used is uncertified."""
        if isinstance(rule, str):
            rule = RULES_IN_PAPER[checks.one_of(rule, "rule", RULES_IN_PAPER)]
        return self._where_certified(as_rule(rule).values(self.path, noise))

    def noise_norm(self, noise: Array) -> float:
        return float(np.linalg.norm(noise))

    def refined(self, rule: str | Rule, noise: float | None) -> Any:
        """The rule's result between the points of the grid, or None if it is to pick among them."""
        return None

    def _where_certified(self, values: FloatArray) -> FloatArray:
        if not isinstance(self.path, ConvexPath):
            return values
        return np.where(self.path.gaps_behind_values <= self.path.tolerance, values, np.nan)


class Paths:
    """Makes the path of each draw, for a real matrix or `Diagonal`. All share one SVD or solver."""

    rules: Mapping[str, Rule] = RULES_IN_PAPER
    usual_rules: tuple[str, ...] = ("simple-l", "simple-l-ratio", "quasi-optimality", "l-curve")

    def __init__(self, A: Any, alphas: FloatArray | None, on_grid: bool, options: Mapping[str, Any]) -> None:
        for name in options.keys() - {"penalty", "method", "tol"}:
            raise BeyondThePaper(f"the option {name!r}")
        if alphas is None or not on_grid:
            raise BeyondThePaper("an experiment without alphas and on_grid=True")
        if not isinstance(A, np.ndarray | Diagonal) or A.ndim != 2 or np.iscomplexobj(A):
            raise BeyondThePaper("an A that is neither a real array nor a real Diagonal")
        self.A, self.alphas = A if isinstance(A, Diagonal) else checks.numbers(A, "A"), alphas
        self.penalty, self.method = options.get("penalty", L2()), options.get("method", "tikhonov")
        if not isinstance(self.penalty, Regularizer):
            raise BeyondThePaper(f"penalty={self.penalty!r}, which is no object such as L1(),")
        self.is_linear = isinstance(self.penalty, Lp) and self.penalty.p == 2
        if self.method not in (METHODS if self.is_linear else ["tikhonov"]):
            raise BeyondThePaper(f"method={self.method!r} with the penalty {self.penalty}")
        usual = TV_TOLERANCE if isinstance(self.penalty, TV) else TOLERANCE
        self.tolerance = checks.positive(options.get("tol") or usual, "tol")

    def rule(self, name: str) -> Rule:
        if name not in self.rules:
            raise BeyondThePaper(f"the rule {name!r}, which is none of {', '.join(self.rules)},")
        return self.rules[name]

    def exact_data(self, x: Array, y: Any) -> Array:
        """Ax, unless y is given."""
        if np.iscomplexobj(x) or np.iscomplexobj(y) or x.ndim > 1:
            raise BeyondThePaper("a complex x or y, or an x that is no vector,")
        modelled = self.A @ checks.flat(x, "x", self.A.shape[1], "the number of columns of A")
        return modelled if y is None else checks.vector(y, "y", len(modelled), "the number of rows of A")

    def of(self, draws: Array, rules: list[Rule]) -> Iterator[GridPath]:
        """A path for each row of data, on which these rules will choose."""
        if not all(rule.needs_only_solutions for rule in rules):
            raise BeyondThePaper("a rule that reads more of a path than its solutions")
        for y in draws:
            if self.is_linear:
                expansion = self._svd.expand(y)
                yield GridPath(SpectralPath(expansion, METHODS[self.method](expansion.spectrum), self.alphas))
            else:
                yield GridPath(ConvexPath.trace(self._solver, y, self.alphas))

    @cached_property
    def _svd(self) -> Triplets:
        return Triplets.of_diagonal(self.A.entries) if isinstance(self.A, Diagonal) else Triplets.of(self.A)

    @cached_property
    def _solver(self) -> ConvexSolver:
        if isinstance(self.penalty, Lp) and isinstance(self.A, Diagonal):
            return Separable(ConvexProblem(self.A, self.penalty), self.tolerance)
        if isinstance(self.penalty, L1) or (isinstance(self.penalty, TV) and not self.penalty.isotropic):
            return Homotopy(ConvexProblem(to_dense(self.A), self.penalty), self.tolerance)
        raise BeyondThePaper(f"the penalty {self.penalty} with this A")


def grid_path(A: Any, y: ArrayLike, alphas: ArrayLike, **options: Any) -> GridPath:
    """The solutions at these α, in increasing order. The options are `penalty`, `method` and `tol`.

    >>> import paperlib
    >>> path = paperlib.grid_path(paperlib.Identity(2), [3.0, -1.0], [1, 4], penalty=paperlib.L1())
    >>> path.solutions.round(6) + 0, path.values("simple-l").round(6)
    (array([[ 2.5, -0.5],
           [ 1. ,  0. ]]), array([1., 2.]))
    """
    paths = Paths(A, np.unique(checks.alphas(alphas)), True, options)
    data = checks.real(checks.vector(y, "y", A.shape[0], "the number of rows of A"), "y")
    return next(paths.of(data[None], []))
