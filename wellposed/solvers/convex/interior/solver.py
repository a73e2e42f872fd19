"""A primal-dual interior-point method. Some fifteen factorizations reach any α, however stiff the problem."""

from dataclasses import replace

import numpy as np

from paperlib.arrays import EPS, Array, FloatArray, squared_norm
from paperlib.regularizers import TV
from paperlib.solvers.certificate import TOLERANCE, Solution
from wellposed.regularizers.norms import has_norms
from wellposed.solvers.convex.interior.cones import Scaling
from wellposed.solvers.convex.interior.program import Iterate, Program
from wellposed.solvers.convex.solver import Solver
from wellposed.solvers.plain import Needs, PlainProblem

AIM = 1e-3  # of the tolerance, so that x shows which entries are zero or at a bound
MOST_STEPS, RETRIED = 120, 6
STIFF = 1e-5  # a gap
WARM = 0.05  # the gap at which a start from another α begins
KEPT = 0.3  # the share of that start's largest multiplier
GAIN = 1.3  # the factor on AᵀA by which the degrees of freedom are measured


class InteriorPoint(Solver):
    name = "interior point"
    reference = "Mehrotra, SIAM J. Optim. 2 (1992)"
    is_iterative = True
    is_general = True

    @classmethod
    def supports(cls, plain: PlainProblem, needs: Needs) -> bool:
        return has_norms(plain.penalty) and (plain.is_general or plain.has_matrix or plain.banded is not None)

    def __init__(self, plain: PlainProblem, tolerance: float) -> None:
        self.program = Program(plain)
        super().__init__(plain, tolerance, self.program.A)
        self.aim = AIM * (plain.tolerance or TOLERANCE)
        self.curvature = float(np.mean(self.problem.norms**2))

    def solve(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        point = self._followed(y, alpha, start)
        if point.gap > self.tolerance and start is not None:
            point = min(point, self._followed(y, alpha, None), key=lambda one: one.gap)
        return point

    def _followed(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        """Along the central path. Where rounding ends it early, one of the last iterates may still do."""
        program, iterates = self.program, [self._first(y, alpha, start)]
        left, imbalance, best = 1.0, 1.0, None
        for _ in range(MOST_STEPS):
            with np.errstate(all="ignore"):  # rounding can put a point on the boundary of its cone
                try:
                    point, step = program.advanced(
                        y, alpha, iterates[-1], refines=max(left, imbalance) < STIFF
                    )
                except np.linalg.LinAlgError:
                    break
                is_inside = (program.cones.radii(point.s) * program.cones.radii(point.z) > 0).all()
            if not (step > 0 and is_inside and np.isfinite(point.x).all()):
                break
            iterates, imbalance = [*iterates[-RETRIED:], point], (1 - step) * imbalance
            left = point.s @ point.z / self._objective(y, alpha, point.x, point.s[: program.norms].sum())
            if max(left, imbalance) < self.aim:
                found = self._certified(y, alpha, point)
                if found.gap <= self.tolerance:
                    return self._with_freedom(found, alpha)
                if best and found.gap > best.gap / 2:
                    break
                best = found
        for point in iterates[::-1]:
            found = self._certified(y, alpha, point)
            if (best := found if best is None or found.gap < best.gap else best).gap <= self.tolerance:
                break
        assert best
        return self._with_freedom(best, alpha)

    def _objective(self, y: FloatArray, alpha: float, x: FloatArray, norms: float) -> float:
        penalty = squared_norm(self.program.L @ x) + norms
        return (squared_norm(y - self.problem.A @ x) + alpha * penalty + EPS * squared_norm(y)) / 2 + 1e-300

    def _first(self, y: FloatArray, alpha: float, start: Solution | None) -> Iterate:
        """Well inside the cones, with about the same product of s and z in each."""
        program, problem, cones, norms = self.program, self.problem, self.program.cones, self.program.norms
        x = problem.clip(problem.free.solution(y) if start is None else start.x)
        values, count = program.rows @ x, len(program.h)
        slack, tails = values[:count] - program.h, values[count:]
        lengths = np.sqrt(cones.tail_sums(tails**2))[:norms]
        broken = program.constraints.violations(x)
        total = self._objective(y, alpha, x, lengths.sum()) + self.curvature * squared_norm(broken)
        product = total * (1 if start is None else WARM) / max(cones.count, 1)
        margins = np.sqrt(product / self.curvature) * program.row_norms[:count]
        inside = np.maximum(slack, 0) + margins
        # Steps stay short for long if multipliers start far below their final size. That of a second
        # difference sums the residual twice.
        if problem.constraints and start:
            product = max(product, KEPT * (start.state.z[program.inequalities] * margins).max(initial=0))
        elif problem.constraints:
            product *= max(len(x) ** 2 / 50, 1)
        heads = product / alpha + np.hypot(product / alpha, lengths)
        flows = tails / heads[cones.owners[cones.count :]]
        z = np.concatenate([np.full(norms, alpha / 2), product / inside, -alpha / 2 * flows])
        return Iterate(x, np.concatenate([heads, inside, tails]), z, np.zeros(len(program.e)), slack - inside)

    def _certified(self, y: FloatArray, alpha: float, point: Iterate) -> Solution:
        """Entries go onto the bounds that they press on, and to 0 where a norm of entries vanishes."""
        program, problem, x = self.program, self.problem, point.x
        flows = -2 / alpha * point.z[program.cones.count :]
        multipliers = (
            2 / alpha * program.constraints.multipliers(point.z[program.inequalities], point.equality)
        )
        is_active = self._is_active(alpha, point)
        is_pinned, near = is_active[program.pins.rows], x.copy()
        near[program.pins.entries[is_pinned]] = program.pins.values[is_pinned]
        support, of_constraints = program.constraints.of_bounds_and_others(multipliers)
        flow, residual = np.append(2 * (program.L @ x), flows), y - problem.A @ x
        for trial in (near, x):
            found = problem.certify(
                y, alpha, problem.clip(trial), flow, point, residual, support, of_constraints
            )
            if found.gap <= self.tolerance or not is_pinned.any():
                break
        if isinstance(problem.penalty, TV):  # its regions are read off the flow, which has size 1 at a jump
            sizes = np.maximum(problem.penalty.sizes(flows), EPS)
            found = replace(found, flow=np.where(is_active[len(program.h) :], flows, flows / sizes))
        return found

    def _is_active(self, alpha: float, point: Iterate) -> Array:
        """For each row, whether its slack is nearer 0 than its multiplier is to the boundary of its cone."""
        program, cones = self.program, self.program.cones
        room = point.z[: cones.count] - np.sqrt(cones.tail_sums(point.z[cones.count :] ** 2))
        owners = cones.owners[program.norms :]
        stiffness = self.curvature + alpha * squared_norm(program.L.data) / len(point.x)
        return point.s[owners] * stiffness < room[owners] * program.row_norms**2

    def _with_freedom(self, found: Solution, alpha: float) -> Solution:
        """The degrees of freedom of a general problem: tr(AH⁻¹Aᵀ) for the matrix H of the last Newton step.

        The determinant of H grows with that power of a factor on AᵀA.
        """
        if not self.problem.is_general:
            return found
        program, point = self.program, found.state
        with np.errstate(all="ignore"):
            scaling = Scaling(program.cones, point.s, point.z)
            low, high = (program.factor(alpha, scaling, gain).log_determinant() for gain in (1 / GAIN, GAIN))
        found.freedom = float(np.clip(np.nan_to_num((high - low) / np.log(GAIN**2)), 0, min(program.A.shape)))
        held = np.sum(self._is_active(alpha, point)[: len(program.h)]) + len(program.e)
        found.regions = round(found.freedom) if program.norms else max(len(found.x) - int(held), 0)
        return found
