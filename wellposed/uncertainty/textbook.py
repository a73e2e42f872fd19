"""The posterior where the data determine x: that of least squares, with a flat prior."""

import numpy as np
import scipy

from paperlib.arrays import Array
from paperlib.operators.algebra import to_dense
from wellposed.request.task import Task
from wellposed.uncertainty import noise
from wellposed.uncertainty.origin import Anchor
from wellposed.uncertainty.posterior import Gaussian

SIGNIFICANT = 3.0  # standard errors of the residual's correlation


def posterior(task: Task, data: Array, anchor: Anchor, basis: Array) -> tuple[Gaussian, float]:
    """With the degrees of freedom of its Student's t. The noise is white unless the residual refutes that."""
    own, gain = task.rows.own, task.rows.gain
    A, rows = gain * to_dense(task.weighted)[own], len(data) - task.rows.silent
    residual = gain * data[own] - A @ anchor.u
    seen = noise.correlation(residual, 1) if task.data.noise_model != "white" else 0.0
    is_correlated = seen > SIGNIFICANT / np.sqrt(len(residual))
    model = noise.Noise(residual.shape, np.ones(len(residual)), is_correlated * min(seen, noise.STRONGEST))
    deviation = anchor.noise / np.sqrt(np.sum(~task.rows.faint) if anchor.knows_noise else rows)
    left, triangle = np.linalg.qr(A)
    factor = scipy.linalg.solve_triangular(triangle, np.linalg.cholesky(model.covariance_along(left)))
    gaussian = Gaussian(anchor.u, deviation * factor, deviation**2 * model.covariance_along(basis[own]))
    return gaussian, 1e9 if anchor.knows_noise else rows - len(anchor.u)
