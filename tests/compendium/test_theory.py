from support.audit.theory import identities, rates
from support.audit.theory.bounds import Bounds
from support.report import pages


def test_solutions_with_a_gap_fall_short_of_the_regular_rate():
    row = rates.slopes(0, [0.25], 3).set_index("rule").loc[rates.GAPPED]
    assert 1 / 6 < row.slope < 1 / 3 - rates.DRIFT


def test_a_wrong_formula_or_bound_gets_its_verdict(monkeypatch):
    right = identities.hansen_curvature
    assert identities.Identities(0, 2).claims("curvature")[0].verdict == "holds"
    monkeypatch.setattr(identities, "hansen_curvature", lambda *given: right(*given) * (1 + 1e-12))
    assert identities.Identities(0, 2).claims("curvature")[0].verdict == "not-reproduced"
    reversed_lemma = Bounds(0, 5).at_most("", "", lambda s: s.stability / s.psi_noise)
    assert reversed_lemma.verdict == "not-reproduced"


def test_scripts_are_typeset_and_other_text_is_not():
    assert pages.typeset("‖x_α^δ‖ ≤ δ^(2μ/(2μ + 1)) <b>") == r"‖$x_{α}^{δ}$‖ ≤ $δ^{2μ/(2μ + 1)}$ \<b\>"
    assert pages.typeset("ψ_SL² with error_norm") == r"$ψ_{\mathrm{SL}}$² with error\_norm"
