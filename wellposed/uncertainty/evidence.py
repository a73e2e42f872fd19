"""The posterior of a problem that is small enough to weigh every prior, noise model and ratio of the two.

With x ~ N(0, σ²RRᵀ/α) and noise σ²N, the data are Gaussian, and σ integrates out in closed form. One
eigendecomposition then serves every α. docs/toolbox/intervals.md states the model in full.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from paperlib.arrays import Array, FloatArray
from wellposed.request.task import Task
from wellposed.uncertainty import priors
from wellposed.uncertainty.origin import Anchor
from wellposed.uncertainty.posterior import Gaussian
from wellposed.uncertainty.reduction import Reduced, reduced

ALPHAS = np.logspace(-14, 1, 31)[:, None]  # over the largest eigenvalue
# These were set on the tuning problems of benchmarks/intervals.py.
POWER, MANY_DATA = 0.25, 1000  # the likelihood counts with this power, which has halved at so many data
ERROR_FACTOR = 0.65  # the error that a model should expect, over the one that "auto" does
SCATTER, TAILS = 0.7, 20  # of the logarithms of "auto"'s estimates, as Student's t
ODDS_OF_CORRELATION = 2.0
LITTLE_REDUNDANCY = 1.4  # over 1 plus the residual's degrees of freedom, the share by which variances grow
FULL_SIZE = 1.1  # of the posterior, over "auto"'s error; a smaller one grows halfway to it, on a log scale
DISAGREEMENT = 0.4  # of the step from the anchor to the mean, the share that counts as one more error
BOUNDED = 1.1  # a factor for what bounds take back
NEGLIGIBLE, HOPELESS = 0.01, 10.0  # a model's weight; and a lag in log weight that no estimate makes up


@dataclass(frozen=True, eq=False)
class Model:
    """One prior with one noise model. Its arrays have a row for each α."""

    reduced: Reduced
    root: FloatArray
    rows: float  # the directions of the data that hold noise
    known_variance: float | None

    @cached_property
    def _spectrum(self) -> tuple[FloatArray, Array, Array, Array]:
        """The eigenvalues, the data's coefficients, and the two factors of the prior's directions."""
        image = self.reduced.A @ self.root
        values, vectors = np.linalg.eigh(image @ image.conj().T)
        return np.maximum(values, 0), vectors.conj().T @ self.reduced.data, vectors, image

    @cached_property
    def alphas(self) -> FloatArray:
        return ALPHAS * (self._spectrum[0][-1] or 1.0)

    @cached_property
    def gains(self) -> FloatArray:
        return 1 / (self._spectrum[0] + self.alphas)

    @cached_property
    def _misfits(self) -> FloatArray:
        return (self.alphas * self.gains) @ abs(self._spectrum[1]) ** 2 + self.reduced.rest + 1e-300

    @cached_property
    def variances(self) -> FloatArray:
        """Of the noise."""
        return np.full(len(ALPHAS), self.known_variance) if self.known_variance else self._misfits / self.rows

    @cached_property
    def log_likelihoods(self) -> FloatArray:
        misfit = self.rows * np.log(self.variances) + self._misfits / self.variances
        return -(misfit - np.log(self.alphas * self.gains).sum(axis=1) + self.reduced.log_determinant) / 2

    @cached_property
    def _directions(self) -> tuple[Array, Array]:
        """Along which the data move the prior's coefficients, and x."""
        _, _, vectors, image = self._spectrum
        of_coefficients = image.conj().T @ vectors
        return of_coefficients, self.root @ of_coefficients

    @cached_property
    def means(self) -> Array:
        return (self.gains * self._spectrum[1]) @ self._directions[1].T

    def squared_errors(self, anchor: Anchor) -> FloatArray:
        """The expected ‖x − u‖², over the entries that are seen."""
        whole, settled = np.sum(anchor.seen @ self.root**2), anchor.seen @ abs(self._directions[1]) ** 2
        left = np.maximum(whole - self.gains @ settled, 1e-16 * whole)
        return abs(self.means - anchor.u) ** 2 @ anchor.seen + left * self.variances / self.alphas[:, 0]

    def factor(self, weights: FloatArray) -> Array:
        """Of the weighted sum of the covariances. As a difference of covariances it would lose its digits."""
        sizes = weights * self.variances / self.alphas[:, 0]
        shares, (of_coefficients, of_x) = sizes / sizes.sum(), self._directions
        shrinking = shares @ self.gains / (1 + np.sqrt(shares @ (self.alphas * self.gains)))
        return np.sqrt(sizes.sum()) * (self.root - (of_x * shrinking) @ of_coefficients.conj().T)

    def freedom(self) -> FloatArray:
        """Of the fit."""
        return self.gains @ self._spectrum[0]


def posterior(task: Task, data: Array, anchor: Anchor, basis: Array) -> Gaussian:
    """`basis` spans the background in the plain rows."""
    rows = len(data) - task.rows.silent
    known = anchor.noise**2 / np.sum(~task.rows.faint) if anchor.knows_noise else None
    reductions, blindness = reduced(task, data, anchor, basis)
    roots = priors.roots(task.unknowns, anchor.u, anchor.error, blindness, hides_level=bool(basis.size))
    models = [Model(one, root, rows, known) for root in roots for one in reductions]
    power = POWER / (1 + rows / MANY_DATA)
    logs = np.array([power * model.log_likelihoods for model in models])
    logs += np.log([[ODDS_OF_CORRELATION if model.reduced.is_correlated else 1] for model in models])
    hopeful = logs.max(axis=1) > logs.max() - HOPELESS
    models, logs = [model for model, is_in in zip(models, hopeful, strict=True) if is_in], logs[hopeful]
    for model, row in zip(models, logs, strict=True):
        errors = model.squared_errors(anchor) / (ERROR_FACTOR * anchor.error) ** 2
        noises = model.variances * rows / anchor.noise**2
        row += _agreement(errors) + _agreement(noises)
    weights = np.exp(logs - logs.max())
    weights[weights.sum(axis=1) < NEGLIGIBLE * weights.sum()] = 0
    weights /= weights.sum()
    mean, factor, background, _ = _merged([one for one in zip(models, weights, strict=True) if one[1].any()])
    widening = max(FULL_SIZE / anchor.share_of_error(factor), 1) ** 0.5
    widening *= BOUNDED if task.unknowns.is_confined else 1
    factor = np.column_stack([widening * factor, DISAGREEMENT * (mean - anchor.u)])
    return Gaussian(mean, factor, widening**2 * background)


def _agreement(squared_ratios: FloatArray) -> FloatArray:
    """The log likelihood of an estimate by "auto", whose logarithm errs as Student's t does."""
    return -(TAILS + 1) / 2 * np.log1p((np.log(squared_ratios) / (2 * SCATTER)) ** 2 / TAILS)


def _merged(weighted: list[tuple[Model, FloatArray]]) -> Gaussian:
    """With the mean and covariance of the mixture."""
    mean = sum(weights @ model.means for model, weights in weighted)
    assert isinstance(mean, np.ndarray)
    parts = [model.factor(weights) for model, weights in weighted]
    parts += [(model.means - mean).T * np.sqrt(weights) for model, weights in weighted]
    stacked = np.hstack(parts)
    covariance = stacked @ stacked.conj().T
    covariance[np.diag_indices(len(mean))] *= 1 + 1e-12
    left = weighted[0][0].rows - sum(weights @ model.freedom() for model, weights in weighted)
    widening = np.sqrt(1 + LITTLE_REDUNDANCY / (1 + max(left, 0)))
    of_background = sum(weights @ model.variances * model.reduced.background for model, weights in weighted)
    factor = scipy.linalg.cholesky(covariance, lower=True, check_finite=False)
    return Gaussian(mean, widening * factor, widening**2 * np.asarray(of_background))
