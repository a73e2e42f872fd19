"""Refine a factorization until the choice of α has settled."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from paperlib.arrays import Array
from wellposed.auto import LinearAssessment
from wellposed.rules import AUTO, choose
from wellposed.search.goal import Goal
from wellposed.search.workspace import Workspace, observed
from wellposed.solvers.linear.expansion import Expansion
from wellposed.solvers.linear.path import SpectralPath

FIXED_GAP = 1e-12  # with no choice to be made, x itself should have its digits
SETTLED = 0.05  # the change of log α between two rounds of a partial factorization
LEVEL = 0.85  # the mean square of what is left, over that of the round before
WELL_WITHIN = 1e3  # a factor of α
MOST_FOCUSINGS = 4
BATCH = 24  # right-hand sides that are assessed together
NO_NOISE = 1e-6  # of a norm


def trace_each(workspace: Workspace, ys: Array, goal: Goal) -> Iterator[LinearAssessment]:
    """For each of the user's columns, as rows. Paths with equal eigenvalues share work, in batches."""
    batch: list[LinearAssessment] = []
    model, can_share = None, workspace.task.numerics.method != "cgls"  # its filter depends on the data
    for number, y in enumerate(ys, 1):
        batch.append(trace(workspace, workspace.data(y), goal, model))
        model = batch[-1].path if can_share else None
        if len(batch) == BATCH or number == len(ys) or not (model and model.expansion.is_exact):
            if goal.will_assess and not goal.is_fixed and len(batch) > 1:
                LinearAssessment.work_out_together(batch)
            yield from batch
            batch = []


def trace(
    workspace: Workspace, data: Array, goal: Goal, model: SpectralPath | None = None
) -> LinearAssessment:
    """The assessment, with its `path`. `model` is such a path for other data, whose factors may serve."""
    task = workspace.task

    def assessed(expansion: Expansion) -> LinearAssessment:
        if model and model.spectrum.differs_only_in_data(expansion.spectrum):
            return LinearAssessment(model.for_data(expansion))
        return LinearAssessment(
            SpectralPath.of(expansion, task.numerics.method, goal.alphas, task.numerics.tolerance)
        )

    # Until the assessment has found the noise floor, any rule may have a deeper minimum further down.
    rules = [AUTO] if goal.rule is None or goal.is_assessed else [AUTO, goal.rule]
    earlier, earlier_rest = np.full(len(rules), np.inf), np.inf
    for finer in workspace.expansions(data):
        assessment = _focused(assessed(finer), assessed, goal)
        expansion = assessment.path.expansion
        if expansion.is_exact:
            break
        if goal.rule is None and goal.alphas is not None:  # every α of the grid counts
            if assessment.path.gaps.max() <= (task.numerics.tolerance or FIXED_GAP):
                break
            continue
        picks = np.array([choose(assessment, rule, goal.noise).alpha for rule in rules])
        gap = expansion.gaps(picks).max()
        # The picks alone can be steady while signal lies further down. The rest must be level, as noise is.
        rest = expansion.spectrum.outside_energy / max(expansion.spectrum.outside_count, 1)
        is_noise = not assessment.may_hide_signal or (
            rest >= LEVEL * earlier_rest and not assessment.is_cut_short
        )
        is_steady = np.abs(np.log(picks) - earlier).max() < SETTLED
        is_steady |= expansion.is_final and not expansion.gaps(picks / WELL_WITHIN).any()
        is_enough = assessment.is_complete or (is_steady and is_noise)
        if is_enough and gap <= (task.numerics.tolerance or expansion.tolerance):
            break
        earlier, earlier_rest = np.log(picks), rest
    if not goal.is_fixed and _has_dependent_rows(assessment):
        assessment = assessed(replace(expansion, spectrum=replace(expansion.spectrum, outside_count=0)))
    if goal.is_open and task.is_linear and workspace.for_auto is not workspace:
        return LinearAssessment(assessment.path, trace(workspace.for_auto, data, Goal(AUTO)))
    return assessment


def _focused(
    assessment: LinearAssessment, assessed: Callable[[Expansion], LinearAssessment], goal: Goal
) -> LinearAssessment:
    """Make a spectrum that stands in for the true one right at the given α, or near the best one."""
    for _ in range(1 if goal.is_fixed else MOST_FOCUSINGS):
        path, expansion = assessment.path, assessment.path.expansion
        if not expansion.focus or path.is_empty:
            break
        alpha = float(path.alphas[-1]) if goal.is_fixed else assessment.best
        if not goal.is_fixed and expansion.suits and expansion.suits(alpha):
            break
        assessment = assessed(
            observed(replace(expansion.focus(alpha), solver=expansion.solver), path.observed)
        )
    return assessment


def _has_dependent_rows(assessment: LinearAssessment) -> bool:
    """Whether noisy data lie in the range of a tall A, as they can only if its rows depend on each other."""
    spectrum = assessment.path.spectrum
    outside, size = np.sqrt([spectrum.outside_energy, spectrum.energies.sum()])
    if not spectrum.outside_count or not outside < NO_NOISE * size:
        return False
    return bool(assessment.hypotheses.noise > max(NO_NOISE * size, 1e3 * outside))
