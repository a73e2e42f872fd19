"""From a choice to a solution, with a status that says how far to trust it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from paperlib.arrays import Array
from paperlib.rules import Rule
from wellposed.auto import Assessment
from wellposed.auto.determined import LeastSquares, least_squares
from wellposed.result import advice, scrutiny
from wellposed.result.record import Curve, Picard
from wellposed.rules import Choice, choose
from wellposed.uncertainty.origin import Outline


@dataclass(frozen=True, eq=False)
class Verdict:
    """The solution u of the solvers' plain problem, and the solver's name; the rest is as in `Record`."""

    u: Array
    solver: str
    alpha: float
    status: str
    message: str
    gap: float
    steps: int | None
    curve: Curve
    picard: Picard | None
    noise: float | None = None
    alpha_range: tuple[float, float] | None = None
    outline: Outline | None = None
    alternative: "Verdict | None" = None


def reach_verdict(
    assessment: Assessment[Any], name: str, rule: Rule | None, noise: float | None = None, refine: bool = True
) -> Verdict:
    """With no rule, α is the path's only one. The rule's `name` is for the message."""
    assessment = assessment.judge if rule and rule.needs_assessment else assessment
    path = assessment.path
    if rule is None or path.is_empty:
        values, status = np.full(len(path.alphas), np.nan), "ok" if rule is None else "no-signal"
        return _solved(Choice(float(path.alphas[-1]), status, len(values) - 1, values, path), path.is_default)
    if rule.needs_assessment and (exact := least_squares(assessment)):
        return _of_least_squares(assessment, exact)
    choice = choose(assessment, rule, noise, refine)

    def judged(choice: Choice) -> Verdict:
        verdict = _estimated(_solved(choice, path.is_default), assessment)
        return _with_doubts(verdict, assessment, choice, name, rule, noise)

    verdict = judged(choice)
    may_move = verdict.status == "ok" or (verdict.status == "ambiguous" and assessment.hypotheses.told)
    if rule.needs_assessment and may_move and (better := scrutiny.unrefuted(choice, assessment)):
        choice, verdict = better, judged(better)
    if verdict.status in ("unconverged", "no-signal") or not (outline := verdict.outline):
        return verdict
    residual, noise = float(choice.chosen.rho[0]) ** 0.5, noise or assessment.hypotheses.noise
    if verdict.status == "ok" and (refutation := scrutiny.refutation(assessment, residual, noise)):
        verdict = _doubted(verdict, "implausible", refutation)
    contradiction = scrutiny.contradiction(assessment, residual)
    if contradiction and verdict.status in ("ok", "ambiguous"):
        verdict = _doubted(replace(verdict, alternative=None), "implausible", contradiction)
    remarks = scrutiny.remarks(assessment, verdict.alpha, verdict.u, outline.error)
    return replace(verdict, message=". ".join(filter(None, [verdict.message, *remarks])))


def _of_least_squares(assessment: Assessment[Any], exact: LeastSquares) -> Verdict:
    path = assessment.path
    choice = Choice(exact.alpha, "ok", 0, assessment.curve, path)
    outline = Outline(
        exact.error, exact.error, exact.alpha, None, exact.noise, path.observed.noise is not None, True
    )
    alphas = exact.alpha, assessment.alpha_range[1]
    verdict = replace(_solved(choice, True), noise=exact.noise, alpha_range=alphas, outline=outline)
    if contradiction := scrutiny.misfit(path.observed, float(choice.chosen.rho[0]) ** 0.5):
        return _doubted(verdict, "implausible", contradiction)
    return verdict


def _with_doubts(
    verdict: Verdict, assessment: Assessment[Any], choice: Choice, name: str, rule: Rule, noise: float | None
) -> Verdict:
    """The gravest that the choice or the assessment raises."""
    path = assessment.path
    if verdict.status == "unconverged":
        return verdict
    if rule.needs_assessment and assessment.is_cut_short:
        return _doubted(verdict, "unconverged", advice.cut_short(path.gaps[0]))
    if not assessment.has_signal and not noise:
        return _doubted(verdict, "no-signal")
    if verdict.status == "boundary":
        return _doubted(verdict, "boundary", advice.at_boundary(choice, name, rule, not path.is_default))
    if verdict.status != "ok":
        return verdict
    if not path.is_default and (end := assessment.beyond_grid) is not None:
        status = "boundary" if rule.needs_assessment else "implausible"
        return _doubted(verdict, status, advice.off_the_grid(end == 0))
    if not rule.needs_assessment:
        return _doubted(verdict, "implausible") if assessment.is_implausible(choice.alpha) else verdict
    if (rival := assessment.rival(choice.alpha)) is not None:
        return _with_alternative(verdict, choice, assessment, rival)
    return verdict


def _solved(choice: Choice, is_default: bool) -> Verdict:
    """The solution at the choice, with the choice's own status unless it lacks a certificate.

    On our own grid the neighbours must be certified too, and on the user's every α.
    """
    path, answer = choice.path, choice.chosen.answer()
    nearby = slice(max(choice.index - 1, 0), choice.index + 2) if is_default else slice(None)
    worst = path.gaps_behind_values[nearby].max()
    status, message = choice.status, advice.ADVICE.get(choice.status, "")
    if answer.gap > path.tolerance:
        status, message = "unconverged", advice.stopped(answer.gap)
    elif worst > path.tolerance:
        status, message = "unconverged", advice.left_out(worst)
    shown = path.certified | (status == "unconverged")
    curve = Curve(*(column[shown] for column in (path.alphas, choice.values, np.sqrt(path.rho), path.eta)))
    picard = (spectrum := path.picard) and Picard(*spectrum)
    return Verdict(
        answer.u, answer.solver, choice.alpha, status, message, answer.gap, answer.steps, curve, picard
    )


def _estimated(verdict: Verdict, assessment: Assessment[Any], noise: float | None = None) -> Verdict:
    outline = Outline.of(assessment, verdict.alpha, verdict.u)
    return replace(verdict, noise=noise or outline.noise, alpha_range=assessment.alpha_range, outline=outline)


def _doubted(verdict: Verdict, status: str, message: str | None = None) -> Verdict:
    return replace(verdict, status=status, message=message or advice.ADVICE.get(status, ""))


def _with_alternative(verdict: Verdict, choice: Choice, assessment: Assessment[Any], rival: float) -> Verdict:
    path = assessment.path
    second = Choice(rival, "ok", int(np.searchsorted(path.alphas, rival)), choice.values, path)
    other = _estimated(_solved(second, path.is_default), assessment, assessment.noise_at(rival))
    if other.status == "ok":
        other = _doubted(other, "ambiguous")
    message = advice.two_answers(choice.alpha, rival, path.observed.is_white)
    return replace(verdict, status="ambiguous", message=message, alternative=other)
