"""Every rule by name. A line here puts it in `solve`, the command line and the benchmark."""

from paperlib.rules.convex import residual_norm as convex_residual_norm
from paperlib.rules.linear import residual_norm as linear_residual_norm
from paperlib.rules.registry import ALL, PAPER, RULES_IN_PAPER, Rule
from wellposed import auto
from wellposed.rules import convex, linear, selection

NOT_CGLS = tuple(name for name in ALL if name != "cgls")  # it has no influence matrix
GCV = "Golub, Heath and Wahba, Technometrics 21 (1979)"
ROBUST_GCV = "Lukas, Inverse Problems 22 (2006)"
AIC = "Hurvich, Simonoff and Tsai, J. R. Stat. Soc. B 60 (1998)"

AUTO = Rule(
    auto.regret, auto.regret, ALL, selection.global_minimum, beyond_spectrum=True, needs_assessment=True
)
RULES: dict[str, Rule] = {
    "auto": AUTO,
    **{name: rule for name, rule in RULES_IN_PAPER.items() if name.startswith("simple-l")},
    "simple-l-derivative": Rule(None, convex.simple_l_derivative, needs_derivative=True, reference=PAPER),
    **RULES_IN_PAPER,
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
        linear_residual_norm,
        convex_residual_norm,
        ALL,
        selection.crossing,
        beyond_spectrum=True,
        needs_noise=True,
        matches_noise=True,
    ),
}


def rules_for(method: str = "tikhonov", is_linear: bool = True, noise: bool = False) -> list[str]:
    """The rules that apply; `noise` says whether the noise level is known.

    Examples
    --------
    >>> import wellposed
    >>> "simple-l" in wellposed.rules.rules_for("tsvd")
    False
    """
    return [
        name
        for name, rule in RULES.items()
        if rule.applies(method, is_linear) and (noise or not rule.needs_noise)
    ]
