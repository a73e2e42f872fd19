"""A real x for complex data."""

import numpy as np
from scipy import sparse

from paperlib.arrays import Array, Operator
from wellposed.request.step import Step


class Stack(Step):
    """All real parts, then all imaginary parts. It is linear over the real numbers."""

    def apply(self, data: Array) -> Array:
        return np.concatenate([data.real, data.imag])

    def adjoint(self, data: Array) -> Array:
        real, imaginary = np.split(data, 2)
        return real + 1j * imaginary

    def operator(self, A: Operator) -> Operator:
        if sparse.issparse(A):
            return sparse.csr_array(sparse.vstack([A.real, A.imag]))
        return super().operator(A)
