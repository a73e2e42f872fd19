"""What the right-hand sides of one task share: the plain problem, its plan and its solver."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from paperlib.arrays import Array
from paperlib.solvers.unpenalized import UnpenalizedFit
from wellposed.operators.algebra import scale_rows
from wellposed.request.task import Task
from wellposed.search.plan import Plan, plan
from wellposed.solvers.convex.compressed import Compressed, LowRank, low_rank
from wellposed.solvers.convex.solver import Solver
from wellposed.solvers.linear.expansion import Expansion
from wellposed.solvers.observation import Observation
from wellposed.solvers.plain import Needs, PlainProblem
from wellposed.solvers.redundancy import Rows


class Workspace:
    """For columns that miss the same rows. It holds nothing until it is asked for a solution.

    With `counts_rows`, rows that hold no noise of their own are found, so that a rule can discount them.
    """

    def __init__(self, task: Task, needs: Needs = Needs(), counts_rows: bool = True) -> None:  # noqa: B008
        self.task, self.needs, self.counts_rows = task, needs, counts_rows

    @cached_property
    def rows(self) -> Rows:
        return self.task.rows if self.counts_rows else Rows.of_all(self.task.weighted.shape[0])

    @cached_property
    def problem(self) -> PlainProblem:
        task, faint = self.task, self.rows.faint
        return PlainProblem(
            A=scale_rows(task.weighted, 1.0 * ~faint) if faint.any() else task.weighted,
            penalty=task.unknowns.penalty,
            lower=task.unknowns.lower,
            upper=task.unknowns.upper,
            method=task.numerics.method,
            shape=task.unknowns.shape,
            precision=task.numerics.precision,
            tolerance=task.numerics.tolerance,
            solver=task.numerics.solver,
            columns=task.data.columns.shape[1],
            has_real_data=not np.iscomplexobj(task.solver_data(task.data.columns[:, 0])),
            has_exact_adjoint=not task.numerics.approximate_adjoint,
            constraints=task.unknowns.shifted_constraints,
        )

    @cached_property
    def _low_rank(self) -> LowRank | None:
        return None if self.problem.is_linear else low_rank(self.problem.A)

    @cached_property
    def plan(self) -> Plan:
        return plan(replace(self.problem, A=self._low_rank.B) if self._low_rank else self.problem, self.needs)

    @cached_property
    def solver(self) -> Solver:
        """Of a convex problem."""
        return (
            Compressed(self.problem, self._low_rank.Q, self.plan.solver)
            if self._low_rank
            else self.plan.solver
        )

    @property
    def for_auto(self) -> "Workspace":
        """The workspace that `solve` has for the rule "auto": this one, if both take the same solver."""
        return self._quicker or self

    @cached_property
    def _quicker(self) -> "Workspace | None":
        twin = Workspace(self.task, self.needs._replace(exact_spectrum=False, exact_path=False))
        twin.rows, twin.problem, twin._low_rank = self.rows, self.problem, self._low_rank
        return None if twin.plan.row == self.plan.row else twin

    def data(self, y: Array) -> Array:
        """The plain problem's data, from a column of the user's."""
        return self.task.solver_data(y) * ~self.rows.faint

    def observation(self, data: Array) -> Observation:
        own, gain, shape = self.rows.own, self.rows.gain, self.task.data_shape
        rest, measured = (
            part.reshape(shape) if shape and own.all() else gain * part[own]
            for part in (self._free.remainder(data) if self._free else data, data)
        )
        is_white, unknowns = self.task.data.noise_model == "white", self.task.A.shape[1] / rest.size
        noise = self.task.noise_level(None) if self.task.data.is_absolute else None
        return Observation(rest, is_white, self.rows.silent, False, own, gain, unknowns, measured, noise)

    @cached_property
    def _free(self) -> UnpenalizedFit | None:
        """The fit by the null space of the penalty, if there is one and a rule will look at the data."""
        problem = self.problem
        if not self.counts_rows:
            return None
        null_space = problem.penalty.null_space(problem.unknowns)
        return UnpenalizedFit(problem.A, null_space, problem.precision) if null_space.size else None

    def expansions(self, data: Array) -> Iterator[Expansion]:
        """Ever finer ones, of the nearest linear problem."""
        observation = self.observation(data)
        return (observed(expansion, observation) for expansion in self.bare_expansions(data))

    def bare_expansions(self, data: Array) -> Iterator[Expansion]:
        """From the plan, and then from its fallbacks."""
        current: Plan | None = self._linear_plan
        while current:
            for expansion in current.solver.expand(data):
                yield replace(expansion, solver=current.solver.name)
            current = current.fallback

    @cached_property
    def _linear_plan(self) -> Plan:
        if self.problem.is_linear:
            return self.plan
        nearest, products = self.problem.nearest_linear(), self.solver.quick_products
        needs = self.needs._replace(exact_spectrum=False)  # only the assessment reads this spectrum
        return plan(nearest if products is None else replace(nearest, A=products), needs)


def observed(expansion: Expansion, observation: Observation) -> Expansion:
    """With the data themselves, and counting only the directions that can hold noise."""
    outside = max(expansion.spectrum.outside_count - observation.silent, 0)
    spectrum = replace(expansion.spectrum, outside_count=outside, observation=observation)
    return replace(expansion, spectrum=spectrum)
