"""From a solution to its `Posterior`: choose how to work it out, and put it in the user's terms."""

from typing import Any

import numpy as np
import scipy

from paperlib.arrays import Array, Operator
from paperlib.operators.algebra import adjoint_product, to_dense
from wellposed.operators.algebra import is_small
from wellposed.request.background import Project
from wellposed.request.task import Task
from wellposed.solvers.constraints import Constraints
from wellposed.solvers.linear.svd import sketches
from wellposed.uncertainty import evidence, pileup, simulation, textbook
from wellposed.uncertainty.origin import Origin
from wellposed.uncertainty.posterior import Gaussian, Posterior

MOST_UNKNOWNS, MOST_RANK = 1000, 400
FREEDOM = 4.0  # errors have heavier tails than a Gaussian, since no prior is quite right
MATCHED = 0.95  # the quantile at which Student's t and the Gaussian agree
HIDDEN_FLAW = 15.0  # what the background absorbs of a flaw such as a stray capacitance, over what shows


def posterior_of(origin: Origin) -> Posterior:
    task, anchor = origin.task, origin.anchor()
    data, project = task.solver_data(origin.y), task.steps[-1] if task.data.background is not None else None
    assert project is None or isinstance(project, Project)
    basis = project.basis if project else np.empty((len(data), 0))
    if anchor.is_determined and is_small(task.weighted):
        (gaussian, freedom), scale = textbook.posterior(task, data, anchor, basis), 1.0
    else:
        if _can_be_weighed(task.weighted):
            gaussian = evidence.posterior(task, data, anchor, basis)
        else:
            gaussian = simulation.posterior(origin, data, anchor, basis)
        gaussian, freedom = _with_piles(gaussian, origin), FREEDOM
        scale = scipy.special.ndtri(MATCHED) / scipy.special.stdtrit(FREEDOM, MATCHED)
    of_x, of_background = origin.other_errors or (np.empty((len(gaussian.mean), 0)), None)
    gaussian = gaussian._replace(factor=np.hstack([gaussian.factor, of_x]))
    unknowns, is_complex = task.unknowns, np.iscomplexobj(origin.x)
    centre = gaussian.mean if unknowns.x0 is None else gaussian.mean + unknowns.x0
    background = {}
    if project:
        values, vectors = np.linalg.eigh(gaussian.background)
        own = project.coefficients(basis) @ (vectors * np.sqrt(np.maximum(values, 0)))
        own = own if of_background is None else np.hstack([own, of_background])
        background = {
            "background": task.fit(centre, origin.y)[1],
            "coupling": -_coefficients_of_columns(task, project),
            "background_factor": scale * _for_real_weights(own, is_complex),
        }
    factor = scale * _for_real_weights(gaussian.factor, is_complex)
    entries = unknowns.ties.index if unknowns.ties else None
    parts = background | _stored(unknowns.constraints)
    return Posterior(centre, factor, freedom, gaussian.is_sample, unknowns.limits, entries, **parts)


def _stored(constraints: Constraints | None) -> dict[str, Any]:
    if constraints is None:
        return {}
    C = constraints.C.tocoo()
    return {
        "constraint_entries": C.data,
        "constraint_places": np.array([C.row, C.col]),
        "constraint_limits": np.array([constraints.lower, constraints.upper]),
    }


def _can_be_weighed(A: Operator) -> bool:
    """The work grows with the cube of A's rank, and with the square of the unknowns."""
    if not is_small(A) or A.shape[1] > MOST_UNKNOWNS:
        return False
    return min(A.shape) <= MOST_RANK or any(sketches(to_dense(A)))


def _with_piles(gaussian: Gaussian, origin: Origin) -> Gaussian:
    """Any share of a pile may belong to the background. Its misfit is then a flaw of A, and more may hide."""
    mean, factor, background, is_sample = gaussian
    for pile in pileup.piles(origin.task, origin.x, origin.y):
        mass = np.where(np.isin(np.arange(len(mean)), pile.entries), mean, 0)
        moved = 0.5 if origin.task.unknowns.limits is None else 1.0  # a bound gives half of that back
        mean, factor = mean - moved * mass, np.column_stack([factor, mass / 2])
        background = background + (HIDDEN_FLAW * pile.misfit) ** 2 / len(background) * np.eye(len(background))
    return Gaussian(mean, factor, background, is_sample)


def _coefficients_of_columns(task: Task, project: Project) -> Array:
    """The background that best fits each column of A, by a product for each of its patterns."""
    rows = project.basis @ project.coefficients(project.basis).conj().T
    for step in task.steps[-2::-1]:
        rows = step.adjoint(rows)
    coefficients = adjoint_product(task.A, rows).conj().T
    return coefficients.real if task.unknowns.real else coefficients


def _for_real_weights(factor: Array, is_complex: bool) -> Array:
    """A complex error has the same variance in both its parts."""
    return np.hstack([factor, 1j * factor]) / 2**0.5 if is_complex else factor
