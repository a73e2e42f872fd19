"""A linear solver factorizes A once, and expands each right-hand side in that factorization."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar

from paperlib.arrays import EPS, Array, Operator
from wellposed.solvers.linear.expansion import Expansion
from wellposed.solvers.plain import Needs, PlainProblem


class Factorization(ABC):
    name: ClassVar[str]
    reference: ClassVar[str] = ""  # what a methods section should cite

    def __init__(self, problem: PlainProblem, needs: Needs) -> None:
        self.problem, self.needs = problem, needs

    @classmethod
    @abstractmethod
    def supports(cls, problem: PlainProblem, needs: Needs) -> bool:
        """Whether it can solve this linear problem at all. `search/plan.py` says where it pays."""

    @abstractmethod
    def expand(self, y: Array) -> Iterator[Expansion]:
        """Ever finer expansions of y; the caller stops when one is fine enough."""


class StandardFormFactorization(Factorization):
    """For a method that knows only the penalty ‖x‖². It gets the `A` of the standard form if there is an L.

    `rows` is the dimension of the data that the null space of L leaves to be fitted.
    """

    def __init__(self, problem: PlainProblem, needs: Needs) -> None:
        super().__init__(problem, needs)
        self.form = form = problem.standard_form
        self.A, self.rows = self.operator(problem), form.rows if form else problem.A.shape[0]
        self.precision = EPS if form else problem.precision

    @staticmethod
    def operator(problem: PlainProblem) -> Operator:
        return (problem.standard_form or problem).A

    @abstractmethod
    def expand_standard(self, y: Array) -> Iterator[Expansion]: ...

    def expand(self, y: Array) -> Iterator[Expansion]:
        if not (form := self.form):
            return self.expand_standard(y)
        return (form.restore(expansion, y) for expansion in self.expand_standard(form.data(y)))
