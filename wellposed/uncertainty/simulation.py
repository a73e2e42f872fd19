"""The posterior of a large problem, as a sample of errors that takes some dozens of linear solves.

Of all priors it keeps the one that has a quick solver: the quadratic penalty nearest the user's, at the α
that "auto" picks for it. The anchor then errs by the noise that Tikhonov's method passes, by what that
loses of a draw from the prior and of detail where the anchor varies, and by what its residual still holds.
"""

from dataclasses import replace
from functools import cached_property, reduce

import numpy as np
import scipy
from numpy.random import Generator
from scipy import sparse

from paperlib.arrays import EPS, Array, FloatArray, Operator, squared_norm
from paperlib.operators.algebra import adjoint_product, to_dense
from paperlib.regularizers import L1
from paperlib.resources import progress
from wellposed.operators.algebra import is_small
from wellposed.operators.smoothing import of_stack
from wellposed.regularizers.norms import SumOfNorms
from wellposed.regularizers.seminorm import Seminorm
from wellposed.request.task import Task
from wellposed.search import linear
from wellposed.search.goal import Goal
from wellposed.search.workspace import Workspace
from wellposed.solvers.linear.krylov import Krylov
from wellposed.uncertainty import noise, priors
from wellposed.uncertainty.noise import Noise
from wellposed.uncertainty.origin import Anchor, Origin, assessed
from wellposed.uncertainty.posterior import Gaussian

LARGEST_INVERSE = 1000
# How many errors are simulated kind by kind, to find the size of each; and how many more as a whole.
MANY = 32, 96  # with an inverse at hand
SAMPLES = 4, 28  # with a direct solve
FEW = 2, 12  # with an iterative one
# These were set on the tuning problems of benchmarks/intervals.py.
NOISE, PRIOR, DETAIL = 1.25, 0.55, 0.7  # factors on the three kinds of error
LARGEST_PART = 1.2  # of the noise and the prior, over the estimated error
OVERSHOOT = 4.0  # the mean moves towards a bound by so many times what clipping would add
DRIFT = 1.0  # the energy, in data, of a slow drift that a fit absorbs without a trace in the residual


class Tikhonov:
    """At one α, for a linear task. Data and solutions are columns, in the plain problem's terms."""

    def __init__(self, task: Task, alpha: float) -> None:
        self.goal = Goal(alphas=np.array([alpha]), is_fixed=True)
        self.workspace, self.alpha = Workspace(task, self.goal.needs(), counts_rows=False), alpha
        A, self.smoothing = self.workspace.problem.A, self.workspace.problem.smoothing
        self.has_inverse = is_small(A) and A.shape[1] <= LARGEST_INVERSE
        self.A: Operator = to_dense(A) if self.has_inverse else A

    def solve(self, data: Array) -> Array:
        if self.has_inverse:
            return self._inverse @ adjoint_product(self.A, data)
        solutions = []
        with progress("error bars", " solves", data.shape[1]) as bar:
            for y in data.T.copy():
                solutions.append(linear.trace(self.workspace, y, self.goal).path.solutions[0])
                bar.update()
        return np.transpose(solutions)

    def errors(self, truths: Array, noises: Array | float) -> Array:
        return truths - self.solve(self.A @ truths + noises)

    @property
    def samples(self) -> tuple[int, int]:
        if self.has_inverse:
            return MANY
        return FEW if issubclass(self.workspace.plan.row.solver, Krylov) else SAMPLES

    def truths(self, count: int, random: Generator) -> Array:
        """From the prior that goes with noise of variance 1."""
        size = self.smoothing.inverse.shape[1] if self.smoothing else self.A.shape[1]
        white = random.standard_normal((size, count)) / self.alpha**0.5
        return self.smoothing.inverse @ white if self.smoothing else white

    @cached_property
    def _inverse(self) -> Array:
        A, unknowns = self.A, self.A.shape[1]
        L = sparse.eye(unknowns) if self.smoothing is None else self.smoothing.L
        L = L if sparse.issparse(L) else to_dense(L)
        normal = A.conj().T @ A + self.alpha * to_dense(L.conj().T @ L)
        scales = np.sqrt(np.diag(normal).real + 1e-300)
        inverse = np.linalg.inv(normal / scales / scales[:, None] + unknowns * EPS * np.eye(unknowns))
        return inverse / scales / scales[:, None]


def posterior(origin: Origin, data: Array, anchor: Anchor, basis: Array) -> Gaussian:
    task, random, tikhonov = origin.task, np.random.default_rng(1), _nearest_tikhonov(origin, anchor)
    residual, deviation = data - tikhonov.A @ anchor.u, anchor.noise / np.sqrt(len(data))
    model = _noise(task, tikhonov, data, residual, random)
    step = tikhonov.solve(residual[:, None]) / 2
    mean, factor = anchor.u + step[:, 0], np.hstack([_errors(origin, tikhonov, anchor, model, random), step])
    for bound, side in ((task.unknowns.lower, -1), (task.unknowns.upper, 1)):
        if bound is not None:
            mean = mean + side * OVERSHOOT * _clipped_off(abs(mean - bound), np.linalg.norm(factor, axis=1))
    return Gaussian(mean, factor, deviation**2 * model.covariance_along(basis), is_sample=True)


def _errors(origin: Origin, tikhonov: Tikhonov, anchor: Anchor, model: Noise, random: Generator) -> Array:
    """Columns whose outer products sum to the covariance."""
    task = origin.task
    shape, deviation = task.unknowns.shape or anchor.u.shape, anchor.noise / np.sqrt(tikhonov.A.shape[0])
    apart, together = tikhonov.samples
    count = apart + together
    noises = model.simulated(count, random)
    if task.data.noise_model != "white":
        noises += np.sqrt(DRIFT) * _fields(model.shape, 2, count, random)
    # TV and bounds may pass less noise than this linear method, but not less of what looks like a level of x.
    level = tikhonov.A @ np.ones(len(anchor.u))
    of_level = np.outer(level, level.conj() @ noises) / (squared_norm(level) + 1e-300)
    noises, truths = deviation * (noises - of_level), deviation * tikhonov.truths(count, random)
    details = tikhonov.truths(count, random) if origin.is_smooth else _fields(shape, 1, count, random)
    details *= 1 if origin.is_smooth else _variation(task, anchor.u, shape)[:, None]

    passed = tikhonov.solve(noises[:, :apart])
    lost, detail = (tikhonov.errors(one[:, :apart], 0) for one in (truths, details))
    of_noise, of_prior = (
        min(1, LARGEST_PART * apart**0.5 / anchor.share_of_error(one)) for one in (passed, lost)
    )
    of_detail = anchor.error * np.sqrt(apart / (squared_norm(detail) + 1e-300))
    others = tikhonov.errors(
        (PRIOR * of_prior * truths + DETAIL * of_detail * details)[:, apart:],
        NOISE * (of_noise * noises[:, apart:] + deviation * np.sqrt(count / together) * of_level[:, apart:]),
    )
    kinds = NOISE * of_noise * passed, PRIOR * of_prior * lost, DETAIL * of_detail * detail
    return np.hstack([*kinds, others]) / count**0.5


def _clipped_off(distances: FloatArray, deviations: FloatArray) -> FloatArray:
    """The mean of what lies past a bound. Clipping moves it inside, where it would add to every sum."""
    z = np.minimum(distances / (deviations + 1e-300), 40)
    return deviations * (np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) - z * scipy.special.ndtr(-z))


def _nearest_tikhonov(origin: Origin, anchor: Anchor) -> Tikhonov:
    task = origin.task.with_numerics(method="tikhonov", solver="auto")
    if task.is_linear:
        return Tikhonov(task, anchor.alpha)
    own, nearest = task.unknowns.penalty, origin.workspace.problem.nearest_linear().penalty
    if isinstance(own, SumOfNorms) and len(own.norms) > 1:  # its terms may charge different parts of x
        nearest = Seminorm(of_stack(own.quadratic_at(anchor.u)))
    task = replace(task, unknowns=task.unknowns.unconfined(nearest))
    return Tikhonov(task, assessed(task, origin.y).best)


def _noise(task: Task, tikhonov: Tikhonov, data: Array, residual: Array, random: Generator) -> Noise:
    """A fit leaves even white noise correlated, and trials measure by how much."""
    shape = task.data_shape or data.shape
    white, *others = noise.plausible(task, residual.reshape(shape))
    if not others:
        return white
    trials = tikhonov.A @ tikhonov.truths(2, random) + white.simulated(2, random)
    left = np.column_stack([data, trials])
    left = white.whitened(left - tikhonov.A @ tikhonov.solve(left)).reshape(*shape, -1)
    seen, usual = noise.correlation(left[..., 0], len(shape)), noise.correlation(left[..., 1:], len(shape))
    excess = noise.UNFITTED * (seen - usual) / (1 - usual)
    return Noise(shape, white.loudness, float(np.clip(excess, 0, noise.STRONGEST)))


def _variation(task: Task, u: Array, shape: tuple[int, ...]) -> FloatArray:
    """Where u is large, if it is sparse, and else where it changes."""
    image = u.reshape(shape)
    changes = abs(image - scipy.ndimage.gaussian_filter(image, 1.5)).ravel()
    return priors.envelope(abs(u) if isinstance(task.unknowns.penalty, L1) else changes, shape, 1.5) + 0.1


def _fields(shape: tuple[int, ...], exponent: float, count: int, random: Generator) -> FloatArray:
    """Columns with a norm of about 1. With the exponent 1 each octave holds as much; 2 is a random walk."""
    squares = 1 + reduce(np.add.outer, [np.arange(side) ** 2.0 for side in shape])
    spectrum = squares ** (-exponent * max(sum(side > 1 for side in shape), 1) / 2)
    coefficients = random.standard_normal((count, *shape)) * np.sqrt(spectrum / spectrum.sum())
    return scipy.fft.idctn(coefficients, axes=range(1, len(shape) + 1), norm="ortho").reshape(count, -1).T
