"""Every rule by name. A line here puts it in `solve`, the command line and the benchmark."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from paperlib import auto
from paperlib.arrays import FloatArray
from paperlib.rules import convex, linear, selection
from paperlib.solvers.convex.path import ConvexPath
from paperlib.solvers.linear.filters import METHODS
from paperlib.solvers.linear.path import SpectralPath

ALL = tuple(METHODS)
NOT_TSVD = tuple(name for name in ALL if name != "tsvd")  # its steps are orthogonal to x
NOT_CGLS = tuple(name for name in ALL if name != "cgls")  # it has no influence matrix
TIKHONOV = ("tikhonov",)
NOT_TIKHONOV = tuple(name for name in ALL if name != "tikhonov")
PAPER = "Kindermann and Raik, A simplified L-curve method as error estimator"
L_CURVE = "Hansen, SIAM Review 34 (1992)"
GCV = "Golub, Heath and Wahba, Technometrics 21 (1979)"
ROBUST_GCV = "Lukas, Inverse Problems 22 (2006)"
AIC = "Hurvich, Simonoff and Tsai, J. R. Stat. Soc. B 60 (1998)"


@dataclass(frozen=True)
class Rule:
    """A functional for linear and for convex paths, and how to read a choice from it.

    Attributes
    ----------
    select
        None stands for the smallest interior minimum.
    beyond_spectrum
        Whether the default range reaches past [σ_min², ‖A‖²], or into a saturated convex path.
    needs_noise
        Whether the functional is to be divided by the norm of the noise.
    can_collapse
        Whether shallow minima at far smaller α are to be passed over.
    needs_assessment
        Whether the values are the regrets of the path's `auto.Assessment`. That rule looks closely only near
        its pick, so the solver may save work elsewhere.
    needs_derivative
        Whether the convex functional needs the exact dR/dα.
    needs_grid
        The methods for which a value depends on its neighbours, so that the pick stays on the grid.
    matches_noise
        Whether the pick is where ‖Ax − y‖ equals the noise. A convex path is then traced to there.
    reference
        What a methods section should cite.
    needs_freedom
        Whether the convex functional needs the degrees of freedom of the fit.

    Examples
    --------
    >>> import paperlib
    >>> problem = paperlib.problems.shaw(50)
    >>> y = paperlib.problems.add_noise(problem.y, 0.01)
    >>> paperlib.RULES["reginska"] = paperlib.rules.Rule(lambda path: path.rho * path.eta)
    >>> paperlib.solve(problem.A, y, rule="reginska").status
    'ok'
    >>> del paperlib.RULES["reginska"]
    """

    linear: Callable[[SpectralPath], FloatArray] | None = None
    convex: Callable[[ConvexPath], FloatArray] | None = None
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


AUTO = Rule(
    auto.regret, auto.regret, ALL, selection.global_minimum, beyond_spectrum=True, needs_assessment=True
)
RULES: dict[str, Rule] = {
    "auto": AUTO,
    "simple-l": Rule(linear.simple_l, convex.simple_l, NOT_TSVD, reference=PAPER),
    "simple-l-ratio": Rule(linear.simple_l_ratio, convex.simple_l_ratio, NOT_TSVD, reference=PAPER),
    "simple-l-step": Rule(linear.simple_l_step, None, ("landweber", "showalter"), reference=PAPER),
    "simple-l-grid": Rule(None, convex.simple_l_grid, reference=PAPER),
    "simple-l-derivative": Rule(None, convex.simple_l_derivative, needs_derivative=True, reference=PAPER),
    "quasi-optimality": Rule(linear.quasi_optimality, convex.quasi_optimality),
    "l-curve": Rule(
        linear.l_curve, convex.l_curve, ALL, selection.corner, needs_grid=NOT_TIKHONOV, reference=L_CURVE
    ),
    "hanke-raus": Rule(linear.hanke_raus, convex.hanke_raus),
    "heuristic-discrepancy": Rule(linear.heuristic_discrepancy, convex.heuristic_discrepancy),
    "v-curve": Rule(linear.v_curve, None, TIKHONOV),
    "creso": Rule(linear.creso, None, TIKHONOV),
    "brs": Rule(linear.brs, None, TIKHONOV),
    "gcv": Rule(
        linear.gcv,
        convex.gcv,
        NOT_CGLS,
        beyond_spectrum=True,
        can_collapse=True,
        reference=GCV,
        needs_freedom=True,
    ),
    "robust-gcv": Rule(
        linear.robust_gcv, None, NOT_CGLS, beyond_spectrum=True, can_collapse=True, reference=ROBUST_GCV
    ),
    "aic": Rule(
        linear.aic,
        convex.aic,
        NOT_CGLS,
        beyond_spectrum=True,
        can_collapse=True,
        reference=AIC,
        needs_freedom=True,
    ),
    "discrepancy": Rule(
        linear.residual_norm,
        convex.residual_norm,
        ALL,
        selection.crossing,
        beyond_spectrum=True,
        needs_noise=True,
        matches_noise=True,
    ),
}


def as_rule(rule: Any) -> Any:
    """A function as a `Rule` that serves linear and convex paths alike; a name or a `Rule` as it is."""
    return Rule(rule, rule) if callable(rule) else rule


def rule_of(given: Any) -> Rule:
    """From a name in `RULES`, a function or a `Rule`."""
    return RULES[given] if isinstance(given, str) else as_rule(given)


def checked_values(values: Any, alphas: FloatArray, rule: str = "a rule") -> FloatArray:
    """What a functional has returned, if that is one real number for each α."""
    values = np.asarray(values)
    if values.shape != alphas.shape or values.dtype.kind not in "iuf":
        raise ValueError(
            f"{rule} must return one real number for each of the path's {len(alphas)} alphas, "
            f"not {values.dtype} values of shape {values.shape}"
        )
    return values


def rules_for(method: str = "tikhonov", is_linear: bool = True, noise: bool = False) -> list[str]:
    """The rules that apply; `noise` says whether the noise level is known.

    Examples
    --------
    >>> import paperlib
    >>> "simple-l" in paperlib.rules.rules_for("tsvd")
    False
    """
    return [
        name
        for name, rule in RULES.items()
        if rule.applies(method, is_linear) and (noise or not rule.needs_noise)
    ]
