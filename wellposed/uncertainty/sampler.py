"""Draws of x and of the background for one solution.

A draw is the solution plus four kinds of error:

- noise like the data's, passed through the regularization;
- the swing of the solution over the α that may be the best;
- detail that regularization loses, near where the solution swings and as large as the estimated error;
- whatever lies where A is blind.

Each kind is simulated some times, and a draw combines those with Gaussian weights. So more draws take no
more solves.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from paperlib.arrays import Array, FloatArray
from paperlib.solvers.unpenalized import UnpenalizedFit
from wellposed.request.background import Project
from wellposed.uncertainty import fields, noise, pileup
from wellposed.uncertainty.bounds import Confinement
from wellposed.uncertainty.origin import Origin, unseen_size

SIMULATIONS = {True: 64, False: 16}  # of each kind: with an inverse at hand, and with a solve for each
# The size of each kind over its estimate, set on the tuning families of the realistic benchmark.
NOISE, SWING, DETAIL, UNSEEN = 1.1, 1.4, 1.15, 1.5
DOUBT = 0.6  # the standard deviation of the logarithm of a factor on them all, as the estimates may be off
BOUNDED = 1.1  # a further factor, for what bounds take back
MOST_UNSEEN = 4.0  # times the estimated error
SPARSE_NOISE = 0.5  # of that error at most: TV and ℓ¹ let less noise through than the linear method does
HIDDEN_FLAW = 10.0  # what the background absorbs of a flaw such as a stray capacitance, over what shows
BARE = 0.5  # the share of draws that add nothing where the solution is at a bound or A is blind
BUMPS = 2.0  # the height, over its error, up to which a bump above a bound may be noise


class Draws(NamedTuple):
    """A column for each draw: the task's x, and the part of its noise that the background takes up."""

    x: Array
    background_noise: Array


class Sampler:
    """`noise_norm` is the result's own estimate, if it has one."""

    def __init__(self, origin: Origin, noise_norm: float | None) -> None:
        self.origin, self.task, random = origin, origin.task, np.random.default_rng(1)
        outline, solutions, self.tikhonov = origin.study("draw or interval")
        self.best, self.error = solutions[:, 0], outline.least_error
        self.noise_norms = (noise_norm or outline.noise) * outline.noises

        count = SIMULATIONS[self.tikhonov.has_inverse]
        noises = noise.simulated(self.tikhonov, self.task.solver_data(origin.y), self.best, count, random)
        A, penalty = self.tikhonov.A, self.task.unknowns.penalty
        free = UnpenalizedFit(A, penalty.null_space(A.shape[1]), self.task.numerics.precision)
        self.free_noise = free.solution(noises) / count**0.5  # no penalty holds this part back
        self.passed_noise = self.tikhonov.solve(noises) / count**0.5 - self.free_noise
        self.background_noise = self._in_background(noises) / count**0.5

        swing = solutions[:, 1:] - self.best[:, None]
        where = fields.smoothed(fields.power(swing), self.tikhonov.shape) + 1e-300
        detail = self._lost(np.sqrt(where / where.mean()), count, random)
        detail *= DETAIL * self.error / fields.size(detail)
        self.bias = np.hstack([SWING * swing / swing.shape[1] ** 0.5, detail / count**0.5])
        self.unseen = self._unseen(count, random)
        self.piles = list(pileup.piles(self.task, origin.x, origin.y))

    def draw(self, count: int, random: Generator) -> Draws:
        task, is_bounded = self.task, self.task.unknowns.limits is not None
        doubts = np.exp(DOUBT * random.standard_normal(count)) * (BOUNDED if is_bounded else 1)
        is_bare = is_bounded & (random.random(count) < BARE)
        norms = random.choice(self.noise_norms, count)
        most = self.error * (1 if task.unknowns.penalty.is_quadratic else SPARSE_NOISE)
        passing = np.minimum(norms, most / (np.linalg.norm(self.passed_noise) + 1e-300))
        of_noise, of_bias, of_unseen = (
            doubts * random.standard_normal((kind.shape[1], count))
            for kind in (self.passed_noise, self.bias, self.unseen)
        )
        of_noise *= NOISE
        u = self.passed_noise @ (passing * of_noise) + self.free_noise @ (norms * of_noise)
        u += self.bias @ of_bias + self.unseen @ (of_unseen * ~is_bare)
        # Another rule's α, or the user's, may be right where "auto" is not; but half of the draws stay.
        moves = np.maximum(2 * _either_or(count, random) - 1, 0)
        u += self.best[:, None] + np.outer(self.origin.u - self.best, moves)
        if is_bounded:
            u = self._confined(u, is_bare, random)
        background_noise = self.background_noise @ (norms * of_noise)
        for pile in self.piles:
            # If it belongs to the background, its misfit is a flaw of A, and more of that may hide in c.
            moved = np.minimum(2 * _either_or(count, random), 1)  # all of it in half of the draws
            u[pile.entries] *= 1 - moved
            background_noise += HIDDEN_FLAW * moved * pile.misfit * self._hidden_flaws(count, random)
        x = task.unknowns.user_solution(u.T).T
        return Draws(
            x if task.unknowns.limits is None else x.clip(*task.unknowns.limits[..., None]), background_noise
        )

    def backgrounds(self, draws: Draws) -> Array:
        """A row for each draw."""
        return np.array([self.task.fit(x, self.origin.y)[1] for x in draws.x.T]) + draws.background_noise.T

    def _unseen(self, count: int, random: Generator) -> Array:
        tikhonov, size = self.tikhonov, UNSEEN * unseen_size(self.tikhonov, self.best)
        errors = [np.empty((len(self.best), 0))]
        if tikhonov.blindness.any():
            lost = self._lost(tikhonov.blindness, count, random)
            errors.append(lost * min(size, MOST_UNSEEN * self.error / fields.size(lost)) / count**0.5)
        if self.task.data.background is not None and self.task.is_linear:
            # A background can hide a level or a slope of x. Bounds or sparsity would settle them.
            slopes = [
                index.ravel() / index.max() - 0.5 for index in np.indices(tikhonov.shape) if index.any()
            ]
            errors.append(tikhonov.lost(size / 2 * np.column_stack([np.ones(len(self.best)), *slopes])))
        return np.hstack(errors)

    def _lost(self, sizes: FloatArray, count: int, random: Generator) -> Array:
        """Of truths with entries of these sizes, and with detail at every scale."""
        spectra = len(sizes) * fields.power_law(self.tikhonov.shape, 1, count)
        truths = fields.with_spectrum(spectra, random, self.tikhonov.is_complex)
        return self.tikhonov.lost(sizes[:, None] * truths)

    def _in_background(self, data: Array) -> Array:
        project = self.task.steps[-1] if self.task.steps else None
        return project.coefficients(data) if isinstance(project, Project) else data[:0]

    def _hidden_flaws(self, count: int, random: Generator) -> Array:
        """The coefficients of random backgrounds with a norm of about 1."""
        project = self.task.steps[-1]
        assert isinstance(project, Project)
        patterns = project.basis.shape[1]
        return project.coefficients(project.basis) @ random.standard_normal((patterns, count)) / patterns**0.5

    def _confined(self, u: FloatArray, is_bare: Array, random: Generator) -> FloatArray:
        """Errors at a bound can only lead away from it, yet the truth often lies on it.

        So a bare draw keeps the entries that the solution has at a bound. Those that A cannot see may go
        there too, and so may small bumps, if the data can do without them.
        """
        task, found = self.task, self.origin.u[:, None]
        assert task.unknowns.limits is not None
        lower, upper = (task.unknowns.limits - (0 if task.unknowns.x0 is None else task.unknowns.x0))[
            ..., None
        ]
        nearest = np.where(found - lower < upper - found, lower, upper)
        pull = np.outer(self.tikhonov.blindness, is_bare * _either_or(len(is_bare), random))
        u = u + pull * (np.where(np.isfinite(nearest), nearest, u) - u)

        def holding(draws: FloatArray, is_held: Array) -> FloatArray:
            return self._confinement(
                draws, np.where(is_held, nearest, lower), np.where(is_held, nearest, upper)
            )

        bumps = (is_bare * random.uniform(-BUMPS, BUMPS, len(is_bare))).clip(0)
        inside = holding(u, is_bare & (abs(found - nearest) <= np.outer(self._scatter, bumps)))
        if (tried := np.flatnonzero(bumps)).size:
            misfits = np.linalg.norm(self.tikhonov.A @ (inside - u)[:, tried], axis=0)
            if (failed := tried[misfits > np.median(self.noise_norms)]).size:
                inside[:, failed] = holding(u[:, failed], found == nearest)
        return inside

    @cached_property
    def _scatter(self) -> FloatArray:
        """Of each entry, from the noise and the bias."""
        level = min(np.median(self.noise_norms), self.error / (np.linalg.norm(self.passed_noise) + 1e-300))
        return np.linalg.norm(np.hstack([level * self.passed_noise, self.bias]), axis=1)

    @cached_property
    def _confinement(self) -> Confinement:
        return Confinement(self.tikhonov.A, self.tikhonov.has_inverse)


def _either_or(count: int, random: Generator) -> FloatArray:
    """For a choice between two answers: 0 in a quarter of the draws, 1 in a quarter, else in between."""
    return random.uniform(-0.5, 1.5, count).clip(0, 1)
