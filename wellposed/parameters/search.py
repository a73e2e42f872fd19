"""Find the likeliest parameters, and how far each can move before the data object."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from paperlib.arrays import FloatArray
from wellposed.parameters.evidence import Evidence, Point
from wellposed.parameters.model import ModelError
from wellposed.result.parameters import DEVIATIONS

SETTLED = 0.02  # a change of the deviance
NUDGE = 1e-5  # of a parameter's size, for a difference quotient
MOST_STEPS, MOST_RESTARTS, MOST_PROBES, CORRECTIONS = 60, 3, 9, 2
LOG_ALPHA_RANGE, LOG_ALPHA_STEP = 35.0, 0.5
LEAP, NEAR = 3.0, 1.25  # factors on a distance: from one probe to the next, and from the last to the limit


class Limit(NamedTuple):
    """A parameter's `value` there, and the last point on the way. It `is_open` if the data never objected."""

    value: float
    point: Point
    is_open: bool


@dataclass(frozen=True, eq=False)
class Optimum:
    """`jacobian` is that of the point's residuals."""

    evidence: Evidence
    point: Point
    jacobian: FloatArray
    has_converged: bool

    @property
    def covariance(self) -> FloatArray:
        """By Gauss and Newton. A direction that changes nothing has a huge variance."""
        sizes = np.linalg.norm(self.jacobian, axis=0) + 1e-6 / _sizes(self.evidence, self.point.theta)
        scaled = self.jacobian / sizes
        return np.linalg.inv(scaled.T @ scaled + 1e-10 * np.eye(len(sizes))) / np.outer(sizes, sizes)


def likeliest(evidence: Evidence, start: FloatArray) -> tuple[Optimum, list[tuple[Limit, Limit]]]:
    """With each parameter's lower and upper limit. A better point on the way to one starts the search again."""
    theta = start
    for _ in range(MOST_RESTARTS):
        optimum = minimized(evidence, theta)
        profile = _Profile(optimum)
        limits = [(profile.limit(k, -1), profile.limit(k, 1)) for k in range(len(theta) - 1)]
        if profile.best.deviance > optimum.point.deviance - 0.5 * optimum.point.inflation:
            break
        theta = profile.best.theta
    return optimum, limits


def _box(evidence: Evidence) -> tuple[FloatArray, FloatArray]:
    return np.append(evidence.model.lower, -LOG_ALPHA_RANGE), np.append(evidence.model.upper, LOG_ALPHA_RANGE)


def _sizes(evidence: Evidence, theta: FloatArray) -> FloatArray:
    """A typical size of each parameter, since their units are the user's."""
    model = evidence.model
    widths, sizes = model.upper - model.lower, np.maximum(abs(theta[:-1]), abs(model.start))
    sizes = np.where(np.isfinite(widths), np.clip(sizes, widths / 100, widths), np.where(sizes > 0, sizes, 1))
    return np.append(sizes, 3.0)


def minimized(evidence: Evidence, start: FloatArray) -> Optimum:
    """SciPy sees each parameter's distance from its start, over its size, plus 1."""
    first, sizes, (lower, upper) = evidence.at(start), _sizes(evidence, start), _box(evidence)

    def theta(scaled: FloatArray) -> FloatArray:
        return np.clip(start + sizes * (scaled - 1), lower, upper)

    def residuals(scaled: FloatArray) -> FloatArray:
        if (key := scaled.tobytes()) not in latest:
            latest.clear()
            latest[key] = evidence.at(theta(scaled)).as_residuals(first.deviance)
        return latest[key]

    def jacobian(scaled: FloatArray) -> FloatArray:
        here, steps = residuals(scaled), np.where(theta(scaled) + NUDGE * sizes < upper, NUDGE, -NUDGE)
        return np.transpose([(residuals(scaled + step) - here) / step.sum() for step in np.diag(steps)])

    latest = {np.ones(len(start)).tobytes(): first.as_residuals(first.deviance)}
    bounds = 1 + (lower - start) / sizes, 1 + (upper - start) / sizes
    accuracy = {"ftol": SETTLED / first.rows / 10, "xtol": 1e-10, "gtol": None, "max_nfev": MOST_STEPS}
    found = scipy.optimize.least_squares(residuals, np.ones(len(start)), jacobian, bounds, **accuracy)
    point = evidence.at(theta(found.x))
    scale = np.sqrt(point.rows) / np.linalg.norm(found.fun)
    return Optimum(evidence, point, scale * found.jac / sizes, found.status > 0)


class _Profile:
    """Moves one parameter while the others follow, until the deviance has risen by `DEVIATIONS` squared.

    A smooth x can make up for a sharper kernel. Only the determinant then speaks against that kernel, and
    only because the prior expects fine detail. So unless the penalty says that x is sharp, a point also passes
    if its x fits as well and costs no more.
    """

    def __init__(self, optimum: Optimum) -> None:
        self.optimum, self.evidence, self.best = optimum, optimum.evidence, optimum.point
        self.threshold, self.covariance = DEVIATIONS**2 * optimum.point.inflation, optimum.covariance

    def limit(self, index: int, side: int) -> Limit:
        centre, box = self.optimum.point, _box(self.evidence)
        room, size = (
            abs(box[side > 0][index] - centre.theta[index]),
            _sizes(self.evidence, centre.theta)[index],
        )
        distance = min(np.sqrt(self.threshold * self.covariance[index, index]), size / 2)
        inside, outside, last = 0.0, np.inf, centre
        for _ in range(MOST_PROBES):
            distance = min(distance, room)
            try:
                last, rise = self._followed(index, centre.theta[index] + side * distance)
            except ModelError:  # the model's own range ends here
                return Limit(centre.theta[index] + side * distance, last, True)
            factor = float(np.clip(np.sqrt(self.threshold / max(rise, 1e-9)), 1 / LEAP, LEAP))
            if distance == room and factor >= 1:
                return Limit(box[side > 0][index], last, rise < self.threshold / DEVIATIONS**2)
            inside, outside = (distance, outside) if factor > 1 else (inside, distance)
            if 1 / NEAR < factor < NEAR or outside < NEAR * inside:
                return Limit(
                    centre.theta[index] + side * min(np.clip(factor * distance, inside, outside), room),
                    last,
                    False,
                )
            distance = (
                factor * distance if inside < factor * distance < outside else np.sqrt(inside * outside)
            )
        if np.isfinite(outside):
            return Limit(centre.theta[index] + side * outside, last, False)
        return Limit(box[side > 0][index], last, True)

    def _followed(self, index: int, value: float) -> tuple[Point, float]:
        """The best point with this value of one parameter, and its rise above the optimum."""
        centre, evidence, box = self.optimum.point, self.evidence, _box(self.evidence)
        others = np.flatnonzero(np.arange(len(centre.theta) - 1) != index)
        direction = self.covariance[index] / self.covariance[index, index]
        theta = np.clip(centre.theta + (value - centre.theta[index]) * direction, *box)
        theta[index] = value
        theta[-1] = centre.theta[-1] + evidence.log_gain(theta[:-1], centre)  # so that x costs the same
        points = [evidence.at(theta)]
        for _ in range(CORRECTIONS if len(others) else 0):
            residuals = points[-1].as_residuals(centre.deviance) - centre.as_residuals(centre.deviance)
            theta[others] -= np.linalg.lstsq(self.optimum.jacobian[:, others], residuals, rcond=1e-9)[0]
            points.append(evidence.at(theta := np.clip(theta, *box)))
        nearest = min(points, key=lambda point: point.deviance)
        self.best = min(self.best, nearest, key=lambda point: point.deviance)
        rise = self._at_best_alpha(nearest) - centre.deviance
        if not evidence.is_sharp:
            rise = min(rise, *(point.misfit - centre.misfit for point in points))
        return nearest, rise

    def _at_best_alpha(self, point: Point) -> float:
        """The deviance there, by a parabola."""
        step = LOG_ALPHA_STEP * (np.arange(len(point.theta)) == len(point.theta) - 1)
        below, above = (self.evidence.at(point.theta + sign * step).deviance for sign in (-1, 1))
        slope, bend = (above - below) / 2, max(above + below - 2 * point.deviance, 1e-9)
        shift = np.clip(-slope / bend, -3, 3)
        return float(point.deviance + slope * shift + bend * shift**2 / 2)
