"""A simulated problem."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from paperlib.arrays import FloatArray, Operator


@dataclass(frozen=True)
class Case:
    """One A with a column of `y` for each column of the truth `x`, and the options of `solve`."""

    A: Operator
    x: FloatArray
    y: FloatArray
    options: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def exact(cls, A: Operator, x: FloatArray, **options: Any) -> "Case":
        return cls(A, x, A @ x, options)

    @property
    def is_dense(self) -> bool:
        return isinstance(self.A, np.ndarray)

    def with_options(self, **options: Any) -> "Case":
        return replace(self, options=self.options | options)

    def with_rows_mixed(self, mixing: FloatArray) -> "Case":
        return replace(self, A=mixing @ self.A, y=mixing @ self.y)
