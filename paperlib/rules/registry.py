"""What a rule is, and those that the paper proposes or discusses."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from paperlib.arrays import FloatArray
from paperlib.rules import convex, linear, selection

ALL = ("tikhonov", "iterated-tikhonov", "showalter", "landweber", "tsvd", "cgls")
NOT_TSVD = tuple(name for name in ALL if name != "tsvd")  # its steps are orthogonal to x
TIKHONOV, NOT_TIKHONOV = ALL[:1], ALL[1:]
PAPER = "Kindermann and Raik, A simplified L-curve method as error estimator"
L_CURVE = "Hansen, SIAM Review 34 (1992)"


@dataclass(frozen=True)
class Rule:
    """A functional for linear and for convex paths, and how to read a choice from it.

    Attributes
    ----------
    linear, convex
        Functions from a path to one value per α.
    methods, select, reference
        The linear methods that it suits; from the values to a place on the grid; what to cite.
    needs_noise, can_collapse
        Whether the values are divided by ‖noise‖; whether shallow minima at far smaller α are passed over.
    needs_derivative, needs_freedom, needs_assessment
        Whether it reads the exact dR/dα, the fit's degrees of freedom, or a search's estimate of the error.
    beyond_spectrum, matches_noise, needs_grid
        For a search that makes its own grid: whether that reaches past [σ_min², ‖A‖²], or to where the
        residual equals the noise; and the methods for which the pick cannot be refined between grid points.

    Examples
    --------
    >>> import paperlib
    >>> reginska = paperlib.Rule(lambda path: path.rho * path.eta)
    >>> paperlib.grid_path(paperlib.Identity(1), [4.0], alphas=[1]).values(reginska)
    array([16.])
    """

    linear: Callable[[Any], FloatArray] | None = None
    convex: Callable[[Any], FloatArray] | None = None
    methods: tuple[str, ...] = ALL
    select: selection.Selector | None = selection.interior_minimum
    beyond_spectrum: bool = False
    needs_noise: bool = False
    can_collapse: bool = False
    needs_assessment: bool = False
    needs_derivative: bool = False
    needs_grid: tuple[str, ...] = ()
    matches_noise: bool = False
    reference: str = ""
    needs_freedom: bool = False

    @property
    def needs_only_solutions(self) -> bool:
        """Whether it can choose among those of a solver that the user brings."""
        return not (self.needs_assessment or self.needs_derivative or self.needs_freedom)

    def applies(self, method: str, is_linear: bool) -> bool:
        return bool(self.linear) and method in self.methods if is_linear else bool(self.convex)

    def values(self, path: Any, noise: float | None = None) -> FloatArray:
        """The functional at each α of the path; NaN where the rule may not pick."""
        functional: Any = self.linear if path.is_linear else self.convex
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):  # 0/0 where x = 0
            values = checked_values(functional(path), path.alphas) / ((self.needs_noise and noise) or 1.0)
        return np.where(np.isfinite(values), values, np.nan)

    def eligible(self, alphas: FloatArray, values: FloatArray) -> FloatArray:
        return selection.without_collapse(alphas, values) if self.can_collapse else values

    def place(self, values: FloatArray) -> selection.Place:
        return (self.select or selection.interior_minimum)(values)


RULES_IN_PAPER: dict[str, Rule] = {
    "simple-l": Rule(linear.simple_l, convex.simple_l, NOT_TSVD, reference=PAPER),
    "simple-l-ratio": Rule(linear.simple_l_ratio, convex.simple_l_ratio, NOT_TSVD, reference=PAPER),
    "simple-l-step": Rule(linear.simple_l_step, None, ("landweber", "showalter"), reference=PAPER),
    "simple-l-grid": Rule(None, convex.simple_l_grid, reference=PAPER),
    "quasi-optimality": Rule(linear.quasi_optimality, convex.quasi_optimality),
    "l-curve": Rule(
        linear.l_curve, convex.l_curve, ALL, selection.corner, needs_grid=NOT_TIKHONOV, reference=L_CURVE
    ),
    "hanke-raus": Rule(linear.hanke_raus, convex.hanke_raus),
    "heuristic-discrepancy": Rule(linear.heuristic_discrepancy, convex.heuristic_discrepancy),
    "v-curve": Rule(linear.v_curve, None, TIKHONOV),
    "creso": Rule(linear.creso, None, TIKHONOV),
    "brs": Rule(linear.brs, None, TIKHONOV),
}


def as_rule(rule: Any) -> Any:
    """A function as a `Rule` that serves linear and convex paths alike; a name or a `Rule` as it is."""
    return Rule(rule, rule) if callable(rule) else rule


def checked_values(values: Any, alphas: FloatArray, rule: str = "a rule") -> FloatArray:
    """What a functional has returned, if that is one real number for each α."""
    values = np.asarray(values)
    if values.shape != alphas.shape or values.dtype.kind not in "iuf":
        raise ValueError(
            f"{rule} must return one real number for each of the path's {len(alphas)} alphas, "
            f"not {values.dtype} values of shape {values.shape}"
        )
    return values
