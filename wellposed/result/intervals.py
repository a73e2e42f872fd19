"""What a result says about numbers that are derived from x."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from paperlib import checks
from paperlib.arrays import Array, Seed
from paperlib.resources import require_memory
from wellposed.result.parameters import parameter_interval
from wellposed.result.record import Record
from wellposed.uncertainty import quantities
from wellposed.uncertainty.posterior import DRAWS


class Intervals(Record):
    """The methods of a `Result` that rest on its posterior. docs/intervals.md says how far they hold."""

    def draws(self, count: int = 1000, seed: Seed = 0) -> Array:
        """Plausible solutions within the bounds and constraints: `draws(count)[k]` has the shape of x.

        They come from the posterior, and vary with the noise, with what regularization loses and with
        what A cannot see.

        Examples
        --------
        >>> import wellposed
        >>> problem = wellposed.problems.heat(100)
        >>> y = wellposed.problems.add_noise(problem.y, 0.01)
        >>> draws = wellposed.solve(problem.A, y, nonnegative=True).draws(50)
        >>> draws.shape, bool(draws.min() >= 0)
        ((50, 100), True)
        """
        count = checks.count(count, "count")
        require_memory(
            1.0 * count * self.x.nbytes,
            f"Holding {count} draws of {self.x.size} unknowns",
            "Ask for fewer, or use interval(), which holds a few at a time.",
        )
        draws, filled = np.empty((count, self.x.size), self.x.dtype), 0
        for batch in self._batches(count, seed):
            draws[filled : filled + len(batch)] = batch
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
            Of the draws whose quantiles the limits are, for a function or within bounds; else they are exact.

        The limits are widened if need be to hold the result's own value.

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
        level, weights = (
            quantities.checked_level(level),
            quantities.weights_of(w, self.x.size, self.image.shape),
        )

        def values(rows: Array) -> Array:
            if weights is not None:
                return np.asarray(weights @ rows.T).T
            return checks.array([w(x.reshape(self.x.shape).copy()) for x in rows], "the values of w")

        with np.errstate(divide="ignore", invalid="ignore"):
            found, is_exact = values(self.x.reshape(1, -1))[0], weights is not None and not self._is_confined
            count = _checked_count(count, None if is_exact else level, found)
            if is_exact:
                return quantities.holding(self.modelled().linear_limits(weights, level), found)
            drawn = np.concatenate([values(batch) for batch in self._batches(count, seed)])
        return quantities.holding(quantities.central_quantiles(drawn, level), found)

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
        level, is_exact = quantities.checked_level(level), not self._is_confined
        count = _checked_count(count, None if is_exact else level, self.background)
        if is_exact:
            return quantities.holding(self.modelled().background_limits(level), self.background)
        drawn = np.concatenate(
            list(self.modelled().batches(count, checks.generator(seed), of_background=True))
        )
        return quantities.holding(quantities.central_quantiles(drawn, level), self.background)

    def parameter_interval(self, level: float = 0.9) -> tuple[Array, Array]:
        """The limits (low, high) of each parameter that `fit` has found, with about this probability.

        Where the data set no limit, it is the parameter's bound.

        Examples
        --------
        >>> import numpy as np, wellposed
        >>> t = np.linspace(0, 1, 50)[:, None]
        >>> y = wellposed.problems.add_noise(np.sin(20 * t[:, 0] + 1), 0.05)
        >>> def waves(p):
        ...     return np.hstack([np.sin(p[0] * t), np.cos(p[0] * t)])
        >>> low, high = wellposed.fit(waves, y, [19]).parameter_interval()
        >>> bool(19.8 < low[0] < high[0] < 20.2)
        True
        """
        return parameter_interval(self, level)

    @property
    def _is_confined(self) -> bool:
        return self.bounds is not None or bool(self.settings.get("constraints"))

    def _batches(self, count: int, seed: Seed) -> Iterator[Array]:
        random, posterior = checks.generator(seed), self.modelled()
        if posterior.is_projected and count == DRAWS and isinstance(seed, int) and seed == 0:
            return iter([posterior.usual_draws])
        return posterior.batches(count, random)


def _checked_count(count: Any, level: float | None, value: Array) -> int:
    """Of the draws of such a value; enough of them for the `level`, if they are to give its limits."""
    count = checks.count(count, "count")
    require_memory(
        4.0 * count * np.asarray(value).nbytes, f"Holding the values of {count} draws", "Ask for fewer."
    )
    if level is not None and count < (needed := quantities.fewest_draws(level)):
        raise ValueError(f"{count} draws are too few for level={level!r}; pass count={needed} or more")
    return count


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

    @property
    def parameters(self) -> Array | None:
        """Those that `fit` has found for all columns together."""
        return self._results[0].parameters

    def parameter_interval(self, level: float = 0.9) -> tuple[Array, Array]:
        """As `Result.parameter_interval`."""
        return parameter_interval(self._results[0], level)
