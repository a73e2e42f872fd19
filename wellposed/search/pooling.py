"""Several right-hand sides as one problem, with their data and their solutions end to end."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from paperlib.arrays import Array, FloatArray
from paperlib.solvers.certificate import Solution
from paperlib.solvers.spectrum import Filter
from wellposed.operators.algebra import from_products
from wellposed.search.plan import NAME_JOINT
from wellposed.search.workspace import Workspace
from wellposed.solvers.convex.solver import Solver
from wellposed.solvers.linear.expansion import Expansion
from wellposed.solvers.linear.spectrum import Spectrum
from wellposed.solvers.observation import Observation


class PooledWorkspace(Workspace):
    """Has a workspace for each column, and takes the columns as the rows of y."""

    def __init__(self, members: Sequence[Workspace]) -> None:
        super().__init__(members[0].task, members[0].needs, members[0].counts_rows)
        self.members, self.problem = members, members[0].problem
        self.ends = np.cumsum([member.task.weighted.shape[0] for member in members])[:-1]

    def data(self, y: Array) -> Array:
        return np.concatenate([member.data(column) for member, column in zip(self.members, y, strict=True)])

    def _parts(self, data: Array) -> Iterator[tuple[Workspace, Array]]:
        return zip(self.members, np.split(data, self.ends), strict=True)

    def bare_expansions(self, data: Array) -> Iterator[Expansion]:
        streams = [member.bare_expansions(part) for member, part in self._parts(data)]
        current = [next(stream) for stream in streams]
        while True:
            yield _pooled(current)
            finer = [next(stream, None) for stream in streams]
            if not any(finer):
                return
            current = [new or old for new, old in zip(finer, current, strict=True)]

    def observation(self, data: Array) -> Observation:
        each = [member.observation(part) for member, part in self._parts(data)]
        is_stack = len({one.y.shape for one in each}) == 1
        y, measured = (
            np.array(parts) if is_stack else np.concatenate([part.ravel() for part in parts])
            for parts in ([one.y for one in each], [one.as_measured for one in each])
        )
        own = np.concatenate([member.rows.own for member in self.members])
        silent = sum(one.silent for one in each)
        noise = float(np.linalg.norm([one.noise or 0 for one in each])) or None
        return replace(
            each[0], y=y, measured=measured, silent=silent, is_stack=is_stack, own=own, noise=noise
        )

    @cached_property
    def _quicker(self) -> Workspace | None:
        members = [member.for_auto for member in self.members]
        return None if members == list(self.members) else PooledWorkspace(members)

    @cached_property
    def solver(self) -> Solver:
        return _PooledSolver([member.solver for member in self.members], self.ends)


def _pooled(expansions: Sequence[Expansion]) -> Expansion:
    """Equal sets of eigenvalues, as one factorization gives them, count once."""
    groups: dict[bytes, list[Spectrum]] = {}
    for expansion in expansions:
        groups.setdefault(expansion.spectrum.eigenvalues.tobytes(), []).append(expansion.spectrum)
    eigenvalues = np.concatenate([group[0].eigenvalues for group in groups.values()])
    order = np.argsort(-eigenvalues, kind="stable")

    def summed(name: str) -> FloatArray:
        return np.concatenate([sum(getattr(one, name) for one in group) for group in groups.values()])[order]

    lengths = [group[0].lengths for group in groups.values() if group[0].lengths is not None]
    spectrum = Spectrum(
        eigenvalues[order],
        summed("energies"),
        summed("counts"),
        sum(one.spectrum.outside_energy for one in expansions),
        sum(one.spectrum.outside_count for one in expansions),
        np.concatenate(lengths)[order] if len(lengths) == len(groups) else None,
    )

    def solve(factors: Filter) -> Array:
        return np.hstack([one.solve(factors) for one in expansions])

    def gaps(alphas: FloatArray) -> FloatArray:
        return np.max([np.zeros(len(alphas))] + [one.gaps(alphas) for one in partial], axis=0)

    names = _names(one.solver for one in expansions)
    partial = [one for one in expansions if not one.is_exact]
    whole = Expansion(spectrum, solve, None, gaps, max(one.tolerance for one in expansions), solver=names)
    if not any(one.focus for one in expansions):
        return whole
    return replace(
        whole,
        suits=lambda alpha: all(one.suits(alpha) for one in expansions if one.suits),
        focus=lambda alpha: _pooled([one.focus(alpha) if one.focus else one for one in expansions]),
        unseen_penalty=sum(one.unseen_penalty for one in expansions),
    )


def _names(solvers: Iterable[str]) -> str:
    """Columns that miss different rows may get different solvers."""
    return NAME_JOINT.join(dict.fromkeys(solvers))


class _PooledSolver(Solver):
    def __init__(self, solvers: Sequence[Solver], ends: Array) -> None:
        self.solvers, self.ends, self.tolerance = solvers, ends, max(one.tolerance for one in solvers)
        self.name, self.is_iterative = solvers[0].name, solvers[0].is_iterative
        self.prefers_latest = solvers[0].prefers_latest
        self.is_denoiser = all(solver.is_denoiser for solver in solvers)
        self.problem: Any = _PooledProblem(solvers, ends)

    def solve(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        starts = start.state if start else [None] * len(self.solvers)
        jobs = zip(self.solvers, np.split(y, self.ends), starts, strict=True)
        return self._joined([solver.solve(part, alpha, near) for solver, part, near in jobs])

    def finished(self, y: FloatArray, alpha: float, point: Solution) -> Solution:
        jobs = zip(self.solvers, np.split(y, self.ends), point.state, strict=True)
        return self._joined([solver.finished(part, alpha, own) for solver, part, own in jobs])

    def _joined(self, points: list[Solution]) -> Solution:
        x, residual = (np.concatenate([getattr(one, name) for one in points]) for name in ("x", "residual"))
        value, gap = sum(one.value for one in points), max(one.gap for one in points)
        names = _names(one.solver or solver.name for one, solver in zip(points, self.solvers, strict=True))
        joined = Solution(x, residual, value, gap, state=points, solver=names)
        if all(one.freedom is not None for one in points):
            joined.freedom = sum(one.freedom or 0.0 for one in points)
        return joined


class _LikeTheFirst:
    """Attributes that all columns share are read from the first."""

    def __init__(self, first: Any, count: int) -> None:
        self.first, self.count = first, count

    def __getattr__(self, name: str) -> Any:
        return getattr(self.first, name)

    def __repr__(self) -> str:
        return repr(self.first)

    def each(self, name: str, x: Array) -> list[Any]:
        return [getattr(self.first, name)(part) for part in np.split(x, self.count)]


class _PooledPenalty(_LikeTheFirst):
    def value(self, x: FloatArray) -> float:
        return float(sum(self.each("value", x)))

    def subgradient(self, x: FloatArray) -> FloatArray:
        return np.concatenate(self.each("subgradient", x))


class _PooledProblem(_LikeTheFirst):
    def __init__(self, solvers: Sequence[Solver], ends: Array) -> None:
        self.problems, self.ends = [solver.problem for solver in solvers], ends
        super().__init__(self.problems[0], len(solvers))
        self.penalty = _PooledPenalty(self.first.penalty, self.count)
        shape = sum(one.A.shape[0] for one in self.problems), self.count * self.first.A.shape[1]
        self.A = from_products(shape, self._forward, self._backward)

    def _forward(self, x: Array) -> Array:
        return np.concatenate(
            [one.A @ part for one, part in zip(self.problems, np.split(x, self.count), strict=True)]
        )

    def _backward(self, y: Array) -> Array:
        return np.concatenate(
            [one.A.T @ part for one, part in zip(self.problems, np.split(y, self.ends), strict=True)]
        )

    def held(self, x: FloatArray) -> Array:
        return np.concatenate(self.each("held", x))

    def active(self, solution: Solution) -> int:
        return sum(one.active(point) for one, point in zip(self.problems, solution.state, strict=True))

    def rounding_gap(self, y: FloatArray, alpha: float, point: Solution) -> float:
        parts = zip(self.problems, np.split(y, self.ends), point.state, strict=True)
        return max(one.rounding_gap(part, alpha, own) for one, part, own in parts)

    def largest_alpha(self, y: FloatArray) -> float:
        return max(
            one.largest_alpha(part) for one, part in zip(self.problems, np.split(y, self.ends), strict=True)
        )
