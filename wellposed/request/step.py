"""What the ways from a user's rows to the plain problem's rows have in common."""

from abc import ABC, abstractmethod

from paperlib.arrays import Array, Operator
from paperlib.operators.algebra import to_dense
from wellposed.operators.algebra import Mapped, has_quick_products, is_small


class Step(ABC):
    """A linear map M that turns ‖Ax − y‖ into ‖MAx − My‖. `Task.steps` puts them in order."""

    @abstractmethod
    def apply(self, data: Array) -> Array:
        """M times a vector, or times columns."""

    @abstractmethod
    def adjoint(self, data: Array) -> Array:
        """M* times a vector, or times columns."""

    def operator(self, A: Operator) -> Operator:
        """MA. A step that can keep some structure of A says how."""
        if is_small(A) and not has_quick_products(A):
            return self.apply(to_dense(A))
        return Mapped(A, self.apply, self.adjoint)
