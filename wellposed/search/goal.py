"""What a path is traced for."""

from dataclasses import dataclass

from paperlib.arrays import FloatArray
from paperlib.rules import Rule
from wellposed.solvers.plain import Needs


@dataclass(frozen=True, eq=False)
class Goal:
    """By default: a whole path, on which any rule may choose.

    Attributes
    ----------
    rule, noise
        The only rule that will choose, and the norm of the noise if that rule is told it.
    alphas
        The user's grid, increasing.
    is_fixed
        Whether just the solutions at `alphas` are wanted, and no choice.
    will_assess
        Whether each path's assessment will be used, so that it pays to work many out together.
    span
        The ends of a pickled path. A convex one keeps them, wherever today's search would stop.
    """

    rule: Rule | None = None
    noise: float | None = None
    alphas: FloatArray | None = None
    is_fixed: bool = False
    will_assess: bool = True
    span: tuple[float, float] | None = None

    @property
    def is_assessed(self) -> bool:
        """Whether the assessment alone will choose."""
        return self.rule is not None and self.rule.needs_assessment

    @property
    def is_open(self) -> bool:
        """Whether any rule may choose, on a grid of our own."""
        return self.rule is None and self.alphas is None

    def needs(self, is_pooled: bool = False) -> Needs:
        return Needs(
            counts=is_pooled or not self.is_fixed,
            exact_spectrum=not (self.is_fixed or self.is_assessed),
            exact_path=not self.is_assessed or self.alphas is not None,
        )
