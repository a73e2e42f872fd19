"""The splittings of TV and of ℓ¹."""

from dataclasses import replace
from math import prod
from typing import cast

import numpy as np

from paperlib.arrays import Array, FloatArray
from paperlib.operators.algebra import adjoint_product
from paperlib.regularizers import L1, TV
from paperlib.solvers.certificate import Solution
from wellposed.operators import Convolution
from wellposed.operators.structure import as_convolution, diagonal_entries, difference_eigenvalues
from wellposed.solvers.convex.splitting import Splitting, Trial
from wellposed.solvers.plain import PlainProblem

FIRST_LENGTH = 0.2  # of the spread of x
LOOSE_GRIP = 0.3  # for free edges, where TV must move a margin that the data hardly see


class TvSplitting(Splitting):
    """s has a layer for each axis, in which the jumps across the frame are free; and one for a box."""

    @staticmethod
    def convolution(plain: PlainProblem) -> Convolution | None:
        penalty = plain.penalty
        return (
            as_convolution(plain.A, penalty.shape)
            if isinstance(penalty, TV) and not penalty.is_line
            else None
        )

    def __init__(self, plain: PlainProblem, tolerance: float) -> None:
        super().__init__(plain, tolerance)
        A = self.A
        self.penalty, self.axes = cast(TV, plain.penalty), len(A.dims)
        self.roughness = difference_eigenvalues(A)
        self.is_well_posed &= self.box is None
        self.grip = LOOSE_GRIP if A.boundary == "free" else self.grip

    def prepare(self, stiffness: float) -> None:
        """The bounds must stand up to the data too, which a small α leaves far stiffer than TV."""
        if self.box is not None:
            self.box_gain = max(1.5, 0.35 * float(self.curvatures.max() / stiffness) ** 0.25)
            self.roughness = difference_eigenvalues(self.A) + self.box_gain**2

    def first(self, y: FloatArray, alpha: float) -> Solution:
        x = self.problem.clip(self.problem.free.solution(y))
        flat = self.problem.certify(y, alpha, x, np.zeros(self.penalty.D.shape[0]))
        spread = np.sqrt(2 * np.mean(flat.residual**2) / self.curvatures.max())
        return replace(flat, state=FIRST_LENGTH * spread or 1.0)

    def level(self, y: FloatArray) -> float:
        return float(self.problem.free.solution(y)[0])

    def flow_of(self, start: Solution, slope: FloatArray) -> Array:
        assert start.flow is not None
        p = np.zeros((self.axes + (self.box is not None), *slope.shape))
        p[: self.axes, *self.inside] = self.penalty.field(start.flow)
        if self.box is not None:  # it bears what the flow does not
            p[-1] = (slope - self.backward(p)) / self.box_gain
            p[-1][self.inside] *= self.problem.held(start.x).reshape(self.A.dims)
            p[-1] *= np.isfinite(self.box).any(axis=0)
        return p

    def split(self, s: Array, box: Array | None) -> tuple[Array, Array]:
        p = s.copy() if self.penalty.isotropic else np.clip(s, -1, 1)
        flow = p[: self.axes]
        for axis, side in enumerate(self.A.dims):
            flow.swapaxes(1, 1 + axis)[:, side:] = flow[axis].swapaxes(0, axis)[side - 1] = 0
        if self.penalty.isotropic:
            flow /= np.sqrt(np.maximum(np.einsum("a...,a...->...", flow, flow), 1))
        if box is not None:
            p[-1] = s[-1] - np.minimum(np.maximum(s[-1], box[0]), box[1])
        return s - p, p

    def forward(self, x: Array) -> Array:
        layers, flat = np.empty((self.axes + (self.box is not None), *x.shape), x.dtype), x.ravel()
        for axis, layer in enumerate(layers[: self.axes]):
            stride, lines = prod(x.shape[axis + 1 :]), x.swapaxes(0, axis)
            np.subtract(flat[stride:], flat[:-stride], out=layer.ravel()[:-stride])
            layer.swapaxes(0, axis)[-1] = 0 if self.A.by_cosines else lines[0] - lines[-1]
        if self.box is not None:
            layers[-1] = self.box_gain * x
        return layers

    def backward(self, layers: Array) -> Array:
        total = np.zeros_like(layers[0]) if self.box is None else self.box_gain * layers[-1]
        part = np.empty_like(total)
        for axis, layer in enumerate(layers[: self.axes]):
            stride, flat, lines = prod(layer.shape[axis + 1 :]), layer.ravel(), layer.swapaxes(0, axis)
            np.subtract(flat[:-stride], flat[stride:], out=part.ravel()[stride:])
            part.swapaxes(0, axis)[0] = lines[-1] - lines[0]
            total += part
        return total

    def estimate(self, x: FloatArray, z: FloatArray) -> FloatArray:
        return x

    def trial(self, alpha: float, x: FloatArray, v: FloatArray, p: FloatArray) -> Trial:
        A, penalty, flow = self.A, self.penalty, self.flow(p)
        feasible = flow / np.maximum(penalty.sizes(flow), 1)
        slope = penalty.subgradient(x, feasible)
        slack = alpha * (penalty.value(x) - float(slope @ x))
        if not self.is_well_posed:
            return Trial(x, flow, v, slack)
        residual = A.inverse_transform(A.transform(slope.reshape(A.dims)) / A.response.conj())
        return Trial(x, feasible, alpha / 2 * residual.ravel(), slack)  # the v with 2Aᵀv = αDᵀp

    def flow(self, p: Array) -> FloatArray:
        return self.penalty.flow(p[: self.axes, *self.inside])


class L1Splitting(Splitting):
    """Without weights."""

    roughness = 1.0

    @staticmethod
    def convolution(plain: PlainProblem) -> Convolution | None:
        A, penalty = plain.A, plain.penalty
        if type(penalty) is not L1 or penalty.weights is not None or diagonal_entries(A) is not None:
            return None
        # ℓ¹ needs no shape, so a user has no cause to tell that of an image; FISTA would take far longer.
        cubes = [(round(plain.unknowns ** (1 / axes)),) * axes for axes in (2, 3)]
        shapes = [A.dims] if isinstance(A, Convolution) else [plain.shape or (plain.unknowns,), *cubes]
        return next(filter(None, (as_convolution(A, shape) for shape in shapes)), None)

    def first(self, y: FloatArray, alpha: float) -> Solution:
        descent = adjoint_product(self.A, y)
        height = 2 * abs(descent).max() / self.curvatures.mean()  # of a single spike
        x = self.problem.clip(np.zeros(len(descent)))
        return self.problem.certify(y, alpha, x, state=FIRST_LENGTH * height or 1.0)

    def level(self, y: FloatArray) -> float:
        return 0.0

    def flow_of(self, start: Solution, slope: FloatArray) -> Array:
        p = np.clip(slope, -1, 1)
        if self.box is None:
            return p
        held = np.full(slope.shape, self.A.boundary == "zero")
        held[self.inside] = self.problem.held(start.x).reshape(self.A.dims)
        return np.where(held, slope, p)

    def split(self, s: Array, box: Array | None) -> tuple[Array, Array]:
        p = np.clip(s, -1, 1)
        if box is None:
            return s - p, p
        z = np.minimum(np.maximum(s - p, box[0]), box[1])
        return z, s - z

    def forward(self, x: Array) -> Array:
        return x

    def backward(self, layers: Array) -> Array:
        return layers

    def estimate(self, x: FloatArray, z: FloatArray) -> FloatArray:
        """Its zeros are exact."""
        return z

    def trial(self, alpha: float, x: FloatArray, v: FloatArray, p: FloatArray) -> Trial:
        misses = np.sign(x) - np.clip(p[self.inside], -1, 1).ravel()
        return Trial(x, None, v, alpha * float(misses @ (x * ~self.problem.held(x))))
