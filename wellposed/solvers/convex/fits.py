"""The step of a splitting that fits the data: x = argmin ‖Ax − y‖² + stiffness/2 · ‖Kx − t·b‖².

It takes Kᵀb, and gives x/t on the grid of A's transform.
"""

import numpy as np
from numpy.typing import DTypeLike

from paperlib.arrays import Array, FloatArray
from wellposed.operators import Convolution

RELAXATION = 1.9


class Fit:
    """For an A that its transform diagonalizes."""

    weight = 2.0  # the curvature of the misfit

    def __init__(self, A: Convolution, y: FloatArray) -> None:
        self.A, self.y, self.bins = A, y, A.transform(y)

    def tune(self, stiffness: float, roughness: FloatArray | float, length: float, kind: DTypeLike) -> None:
        """For the steps up to the next `exactly`, which work in this precision."""
        response = self.A.response
        total = self.weight * abs(response) ** 2 + stiffness * roughness
        self.length, self.gains = length, np.where(roughness, stiffness / total, 0)
        self.data_gains = self.weight * response.conj() / (total * length)
        self.bin_kind = kind if self.A.by_cosines else np.result_type(kind, np.complex64)
        self._gains, self._offsets = self.gains.astype(kind), self._rounded(self.data_gains * self.bins)

    def step(self, pull: Array, counts: bool) -> Array:
        return self.A.inverse_transform(self._bins(pull, self._gains, self._offsets))

    def exactly(self, pull: FloatArray, counted: int) -> tuple[FloatArray, FloatArray]:
        """From the mean pull of the steps that counted; with the residual that balances it."""
        bins = self._bins(pull, self.gains, self.data_gains * self.bins)
        image = self.length * self.A.inverse_transform(bins * self.A.response)
        return self.A.inverse_transform(bins), (self.y - image).ravel()

    def _bins(self, pull: Array, gains: Array, offsets: Array) -> Array:
        bins = self.A.transform(pull)
        bins *= gains
        bins += offsets
        return bins

    def _rounded(self, bins: Array) -> Array:
        return bins.astype(self.bin_kind)


class CroppedFit(Fit):
    """For an A that keeps a part of a periodic convolution C. The data are split off too: their state
    is a copy of Cx plus its multiplier (Almeida and Figueiredo, IEEE Trans. Image Process. 22, 2013).

    The copy is tied to Cx with a weight between the curvatures of the data and of the penalty.
    """

    def __init__(self, A: Convolution, y: FloatArray, x: FloatArray, stiffness: float) -> None:
        super().__init__(A, y)
        self.weight = min((2 * stiffness) ** 0.5 / abs(A.response).max(), 2.0)
        self.seen, self.state = tuple(map(slice, A.dimsd)), A.inverse_transform(A.response * A.transform(x))
        self.state[self.seen] += 2 / self.weight * (self.state[self.seen] - y)

    def tune(self, stiffness: float, roughness: FloatArray | float, length: float, kind: DTypeLike) -> None:
        super().tune(stiffness, roughness, length, kind)
        self._data_gains, self._response = map(self._rounded, (self.data_gains, length * self.A.response))
        self.state, self._y = self.state.astype(kind), self.y.astype(kind)
        self.targets = np.zeros(self.state.shape)

    def step(self, pull: Array, counts: bool) -> Array:
        A, state, target = self.A, self.state, self.state.copy()
        move = (self._y - state[self.seen]) * float(2 / (2 + self.weight))  # from the state to the copy
        target[self.seen] += 2 * move
        if counts:
            self.targets += target
        bins = self._bins(pull, self._gains, self._data_gains * A.transform(target))
        change = A.inverse_transform(bins * self._response)
        change -= state
        change[self.seen] -= move
        change *= RELAXATION
        state += change
        return A.inverse_transform(bins)

    def exactly(self, pull: FloatArray, counted: int) -> tuple[FloatArray, FloatArray]:
        A, target = self.A, self.targets / counted
        bins = self._bins(pull, self.gains, self.data_gains * A.transform(target))
        misfit = target - self.length * A.inverse_transform(bins * A.response)
        return A.inverse_transform(bins), self.weight / 2 * misfit[self.seen].ravel()
