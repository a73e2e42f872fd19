"""What the ways from a user's rows to the plain problem's rows have in common."""

from abc import ABC, abstractmethod

import numpy as np

from paperlib.arrays import Array, Operator
from paperlib.operators.algebra import adjoint_product, to_dense
from wellposed.operators.algebra import from_products, is_small


class Step(ABC):
    """A linear map M that turns ‖Ax − y‖ into ‖MAx − My‖. `Task.steps` puts them in order."""

    @abstractmethod
    def apply(self, data: Array) -> Array:
        """M times a vector, or times columns."""

    @abstractmethod
    def adjoint(self, data: Array) -> Array:
        """M* times a vector."""

    def operator(self, A: Operator) -> Operator:
        """MA. A step that can keep some structure of A says how."""
        if is_small(A):
            return self.apply(to_dense(A))
        sample = self.apply(np.zeros(A.shape[0], A.dtype))

        def backward(data: Array) -> Array:
            if np.iscomplexobj(sample):
                return adjoint_product(A, self.adjoint(data))
            if np.iscomplexobj(data):
                return backward(data.real) + 1j * backward(data.imag)
            return adjoint_product(A, self.adjoint(data)).real

        return from_products((len(sample), A.shape[1]), lambda x: self.apply(A @ x), backward, sample.dtype)
