"""What a result says about numbers that are derived from x."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from paperlib import checks
from paperlib.arrays import Array, Seed
from paperlib.resources import require_memory
from wellposed.result.record import Record
from wellposed.uncertainty import mixture, quantities

NEEDS_A = (
    "draws and intervals need A, which a saved, pickled or copied result does not hold; solve again, or "
    "save result.draws() beside it"
)


class Intervals(Record):
    """The methods of a `Result` that rest on draws. docs/intervals.md says how far they hold."""

    def draws(self, count: int = 1000, seed: Seed = 0) -> Array:
        """Plausible solutions within the bounds: `draws(count)[k]` has the shape of x.

        They vary with the noise and its correlation, with α, with what regularization loses and A cannot
        see, and with L or the penalty if the data chose them.

        Examples
        --------
        >>> import wellposed
        >>> problem = wellposed.problems.heat(100)
        >>> y = wellposed.problems.add_noise(problem.y, 0.01)
        >>> draws = wellposed.solve(problem.A, y, nonnegative=True).draws(50)
        >>> draws.shape, bool(draws.min() >= 0)
        ((50, 100), True)
        """
        count, random = checks.count(count, "count"), checks.generator(seed)
        require_memory(
            1.0 * count * self.x.nbytes,
            f"Holding {count} draws of {self.x.size} unknowns",
            "Ask for fewer, or use interval(), which holds a few at a time.",
        )
        draws, filled = np.empty((count, self.x.size), self.x.dtype), 0
        places = random.spawn(1)[0].permutation(count)  # so that any few rows are a fair sample
        for batch in self._batches(count, random):
            draws[places[filled : filled + len(batch)]] = batch
            filled += len(batch)
        return draws.reshape(count, *self.x.shape)

    def interval(self, w: Any, level: float = 0.9, *, count: int = 1000, seed: Seed = 0) -> tuple[Any, Any]:
        """The limits (low, high) that hold the true w @ x, or w(x), with about this probability.

        Parameters
        ----------
        w
            A weight for each entry of x, such as a mask; a matrix with a row of weights for each of several
            numbers; or a function from x to a number or an array.
        level
            The probability, for each number alone. For a complex one, for each of its parts.
        count, seed
            Of the draws. The limits are their quantiles, widened if need be to hold the result's own value.

        Examples
        --------
        >>> import numpy as np, wellposed
        >>> problem = wellposed.problems.heat(100)
        >>> result = wellposed.solve(problem.A, wellposed.problems.add_noise(problem.y, 0.01))
        >>> low, high = result.interval(np.arange(100) < 20)
        >>> bool(low < problem.x[:20].sum() < high < 1.2 * low)
        True
        >>> low, high = result.interval(lambda x: x[:10].sum() / x.sum())
        """
        level = quantities.checked_level(level, checks.count(count, "count"))
        value_of = quantities.quantity(w, self.x.shape, self.image.shape)
        with np.errstate(divide="ignore", invalid="ignore"):
            found = value_of(self.x.reshape(1, -1))[0]
            values = [value_of(batch) for batch in self._batches(count, checks.generator(seed))]
        return quantities.limits(np.concatenate(values), found, level)

    def background_interval(
        self, level: float = 0.9, *, count: int = 1000, seed: Seed = 0
    ) -> tuple[Array, Array]:
        """The limits (low, high) of each coefficient of the background, as for `interval`.

        Examples
        --------
        >>> import wellposed
        >>> problem = wellposed.problems.heat(100)
        >>> y = wellposed.problems.add_noise(problem.y, 0.01) + 3
        >>> low, high = wellposed.solve(problem.A, y, background="constant").background_interval()
        >>> bool(2.99 < low[0] < 3 < high[0] < 3.01)
        True
        """
        if self.background is None:
            raise ValueError("this result has no background; solve with background='constant' or columns")
        level = quantities.checked_level(level, checks.count(count, "count"))
        values = list(self._batches(count, checks.generator(seed), of_background=True))
        return quantities.limits(np.concatenate(values), self.background, level)

    def _batches(
        self, count: int, random: np.random.Generator, of_background: bool = False
    ) -> Iterator[Array]:
        if vars(self).get("find_spread") is None:
            raise ValueError(NEEDS_A)
        tried: list[Record] = list((self.candidates or {}).values())
        members = [
            mixture.Member(origin, one.noise, one.score or 0.0)
            for one in [self, *tried[1:]]  # the winner is this result, at its own α
            if (origin := vars(one).get("find_spread"))  # a pickled path keeps only the winner's problem
        ]
        return mixture.batches(members, count, random, of_background)


class ColumnIntervals:
    """The same for `Results`, with a last axis for the columns of y. Their draws are independent."""

    _results: list[Any]

    def draws(self, count: int = 1000, seed: Seed = 0) -> Array:
        """Each column's `Result.draws`: `draws(count)[k]` has the shape of x."""
        size = sum(result.x.nbytes for result in self._results)
        require_memory(
            2.0 * checks.count(count, "count") * size,
            f"Holding {count} draws of {len(self._results)} columns",
            "Ask for fewer, or for one column at a time.",
        )
        random = checks.generator(seed)
        return np.stack([result.draws(count, random) for result in self._results], axis=-1)

    def interval(self, w: Any, level: float = 0.9, *, count: int = 1000, seed: Seed = 0) -> tuple[Any, Any]:
        """Each column's `Result.interval`; w is for the x of one column."""
        low, high = np.stack([one.interval(w, level, count=count, seed=seed) for one in self._results], -1)
        return low, high

    def background_interval(
        self, level: float = 0.9, *, count: int = 1000, seed: Seed = 0
    ) -> tuple[Array, Array]:
        """Each column's `Result.background_interval`, in the shape of `background`."""
        each = [one.background_interval(level, count=count, seed=seed) for one in self._results]
        low, high = np.stack(each, axis=-1)
        return low, high
