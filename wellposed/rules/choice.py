"""Apply a rule to a path, and refine its pick between the points of the grid."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from paperlib.arrays import FloatArray
from paperlib.rules.registry import Rule
from wellposed.arrays import geometric
from wellposed.auto import Assessment
from wellposed.rules.selection import crossing
from wellposed.solvers.path import SolutionPath

ZOOM = 9  # points between the two neighbours of the best one
COARSE = 2.0  # the factor between neighbouring α from which one more solve between them pays
MOST_ROUNDS = 6


@dataclass(frozen=True)
class Choice:
    """`values` belong to `path.alphas`, the range that was searched; `index` is next to `alpha`."""

    alpha: float
    status: str
    index: int
    values: FloatArray
    path: SolutionPath
    solved: SolutionPath | None = None  # at `alpha`, if refining has solved there

    @cached_property
    def chosen(self) -> SolutionPath:
        """The path of the chosen α alone."""
        return self.solved or self.path.at(np.array([self.alpha]))


def choose(
    assessment: Assessment[Any], rule: Rule, noise: float | None = None, refine: bool = True
) -> Choice:
    """On the path of this assessment, which is worked out only if the rule needs it."""
    assessment = assessment.judge if rule.needs_assessment else assessment
    path = assessment.path
    if path.is_default and not rule.beyond_spectrum:
        path = path.informative_part()
    values = evaluate(assessment, rule, noise, path)
    index, status = rule.place(rule.eligible(path.alphas, values))
    choice = Choice(float(path.alphas[index]), status, index, values, path)
    if rule.needs_assessment and choice.alpha == assessment.floor:
        return replace(choice, status="ok")
    if not refine or status == "boundary":
        return choice
    if path.is_linear:
        is_smooth = path.method.is_continuous and path.method.name not in rule.needs_grid
        return replace(choice, alpha=_zoomed(choice, assessment, rule, noise)) if is_smooth else choice
    if rule.matches_noise and noise:
        return _at_noise_level(choice, noise)
    return _between_points(choice, assessment) if rule.needs_assessment and path.is_default else choice


def evaluate(
    assessment: Assessment[Any], rule: Rule, noise: float | None = None, part: SolutionPath | None = None
) -> FloatArray:
    """The rule's values on the assessment's path, or on a `part` of it; NaN where it may not pick."""
    path = part or assessment.path
    if not rule.needs_assessment:
        return rule.values(path, noise)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        values = assessment.curve if path is assessment.path else assessment.regret(path.alphas)
    return np.where(np.isfinite(values), values, np.nan)


def _zoomed(choice: Choice, assessment: Assessment[Any], rule: Rule, noise: float | None) -> float:
    """Where any α is cheap: zoom in, then interpolate by a parabola for a minimum, a line for a crossing."""
    alphas, index = choice.path.alphas, choice.index
    for _ in range(MOST_ROUNDS):
        alphas = geometric(alphas[max(index - 1, 0)], alphas[index + 1], ZOOM)
        values = evaluate(assessment, rule, noise, choice.path.at(alphas))
        step = np.log(alphas[1] / alphas[0])
        if rule.select is crossing:
            index = min(crossing(values).position, ZOOM - 2)
        else:
            index = 1 + int(np.argmin(np.fmin(values[1:-1], np.inf)))
        if step < (0.005 if rule.select is crossing else 0.1):
            break
    if rule.select is crossing:
        return float(np.exp(np.interp(1, values, np.log(alphas))))
    before, least, after = values[index - 1 : index + 2]
    bend = before - 2 * least + after
    shift = min(max((before - after) / (2 * bend), -1), 1) if bend > 0 else 0
    return float(alphas[index] * np.exp(shift * step))


def _between_points(choice: Choice, assessment: Assessment[Any]) -> Choice:
    """One more solve, where the grid is as coarse as an iterative solver's."""
    low, high = choice.path.alphas[[choice.index - 1, choice.index + 1]]
    alphas = np.geomspace(low, high, ZOOM)
    best = int(np.argmin(assessment.regret(alphas))) if high > COARSE**2 * low else ZOOM // 2
    if best == ZOOM // 2:
        return choice
    solved = choice.chosen.at(alphas[[best]])
    return replace(choice, alpha=float(alphas[best]), solved=solved) if solved.certified[0] else choice


def _at_noise_level(choice: Choice, noise: float) -> Choice:
    """A few more solves, by interpolation, bring the residual to the noise level."""
    pair = slice(choice.index, choice.index + 2)
    alphas, ratios = choice.path.alphas[pair].copy(), choice.values[pair].copy()
    for _ in range(MOST_ROUNDS if np.isfinite(ratios).all() else 0):
        alpha = float(np.interp(1, ratios, alphas))
        choice = replace(choice, alpha=alpha, solved=choice.chosen.at(np.array([alpha])))
        ratio = np.sqrt(choice.chosen.rho[0]) / noise
        if abs(ratio - 1) < 1e-3:
            break
        alphas[int(ratio > 1)], ratios[int(ratio > 1)] = alpha, ratio
    return choice
