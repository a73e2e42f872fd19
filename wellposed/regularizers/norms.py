"""A weighted sum of norms of linear maps of x."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from paperlib.arrays import EPS, Array, FloatArray, Operator, squared_norm
from paperlib.operators.algebra import adjoint_product, to_dense
from paperlib.regularizers import L1, TV, Regularizer
from wellposed.operators import smoothing
from wellposed.operators.smoothing import Smoothing
from wellposed.regularizers.seminorm import Seminorm

FLOOR = 0.03  # of a term's mean norm; what a quadratic stand-in takes a vanishing one to be


@dataclass(frozen=True, eq=False)
class Norm:
    """‖Mx‖², or with `groups` the sum of the lengths of Mx over the rows of each group, numbered from 0."""

    M: sparse.csr_array
    groups: Array | None = None

    def lengths(self, values: FloatArray) -> FloatArray:
        assert self.groups is not None
        return np.sqrt(np.bincount(self.groups, values**2))

    def value(self, x: FloatArray) -> float:
        return squared_norm(self.M @ x) if self.groups is None else float(self.lengths(self.M @ x).sum())

    @cached_property
    def size(self) -> float:
        """The root mean square of the norms of its rows."""
        return float(np.sqrt(squared_norm(self.M.data) / self.M.shape[0]))


class Parts(NamedTuple):
    """R(x) = ‖Lx‖² + Σ_g ‖(Kx)_g‖."""

    L: sparse.csr_array
    K: sparse.csr_array
    groups: Array


class SumOfNorms(Regularizer):
    """Σ weight · norm(x), for positive weights. Its flow is 2Lx above a p with ‖p_g‖ ≤ 1; see `Parts`.

    Its `smoothing` stacks all the maps at equal size, whatever the weights are.
    """

    def __init__(
        self, norms: list[Norm], weights: FloatArray, name: str, like: Smoothing | None = None
    ) -> None:
        """A single map may come with a smoothing that is `like` it but for a factor on each row."""
        self.norms, self.weights, self.name = norms, weights, name
        in_order = sorted(norms, key=lambda norm: norm.groups is not None)
        maps = [norm.M / (norm.size if len(norms) > 1 else 1) for norm in in_order]
        self._even = as_sparse(like.L) if like else _stack(maps, norms[0].M.shape[1])
        self._shared = [like] if like else []  # with the same sum at other weights

    def with_weights(self, weights: FloatArray) -> Regularizer:
        """The simplest penalty that equals that sum."""
        other = copy(self)
        other.weights = weights
        for name in ("parts", "_stacked"):
            vars(other).pop(name, None)
        return other if other.parts.K.shape[0] else Seminorm(smoothing.of_stack(other.parts.L))

    @property
    def smoothing(self) -> Smoothing:
        if not self._shared:
            self._shared.append(smoothing.of_stack(self._even))
        return self._shared[0]

    @cached_property
    def parts(self) -> Parts:
        squares, others, groups, count = [], [], [np.empty(0, np.int64)], 0
        for norm, weight in zip(self.norms, self.weights, strict=True):
            if norm.groups is None:
                squares.append(weight**0.5 * norm.M)
            else:
                others.append(weight * norm.M)
                groups.append(count + norm.groups)
                count += int(norm.groups.max()) + 1
        size = self._even.shape[1]
        return Parts(_stack(squares, size), _stack(others, size), np.concatenate(groups))

    @cached_property
    def _stacked(self) -> tuple[sparse.csr_array, FloatArray]:
        """L above K, and each of its rows over that of the smoothing."""
        stacked = _stack([*self.parts[:2]], self._even.shape[1])
        return stacked, abs(stacked).sum(axis=1) / abs(self._even).sum(axis=1)

    def value(self, x: FloatArray) -> float:
        return float(self.weights @ [norm.value(x) for norm in self.norms])

    def prox(self, point: FloatArray, weight: float) -> FloatArray:
        raise NotImplementedError(
            "a sum of norms has no cheap proximal map; the interior-point method solves it"
        )

    def subgradient(self, x: FloatArray, flow: FloatArray | None = None) -> FloatArray:
        if flow is None:
            L, K, groups = self.parts
            lengths = Norm(K, groups).lengths(K @ x)[groups]
            flow = np.append(2 * (L @ x), K @ x / np.where(lengths > 0, lengths, 1))
        return flow @ self._stacked[0]

    def dual(self, slope: FloatArray, flow: FloatArray | None = None) -> tuple[float, float]:
        """Corrects the flow until it gives this slope, which must vanish on the null space."""
        mismatch = slope if flow is None else slope - flow @ self._stacked[0]
        correction = self._even @ self._smoothed(mismatch) / self._stacked[1]
        squared, largest = self._measured(correction if flow is None else flow + correction)
        shrink = 1 / max(1.0, largest)
        return shrink, shrink**2 * squared / 4

    def vanishing_alpha(self, A: Operator, descent: FloatArray) -> float:
        """One at which every term has all but vanished, where `descent` is Aᵀy. It may be far too large."""
        x = self._smoothed(descent)
        charge, rounding = squared_norm(self.parts.L @ x), EPS**2 * squared_norm(abs(self.parts.L) @ abs(x))
        of_squares = 100 * squared_norm(A @ x) / charge if charge > 100 * rounding else 0.0
        return max(2 * self._measured(self._even @ x / self._stacked[1])[1], of_squares)

    def _smoothed(self, slope: FloatArray) -> FloatArray:
        """(MᵀM)⁺ slope, for the stack M of the `smoothing`."""
        return self.smoothing.inverse @ adjoint_product(self.smoothing.inverse, slope)

    def _measured(self, flow: FloatArray) -> tuple[float, float]:
        """The squared norm of its part for L, and the largest length among its groups."""
        L, K, groups = self.parts
        return squared_norm(flow[: L.shape[0]]), float(Norm(K, groups).lengths(flow[L.shape[0] :]).max())

    def null_space(self, size: int) -> FloatArray:
        return self.smoothing.null_space

    def quadratic_at(self, x: FloatArray) -> sparse.csr_array:
        """The M for which ‖Mx‖² has about the gradient of R at this x, and is stiff where a norm vanishes."""
        rows = []
        for norm, weight in zip(self.norms, self.weights, strict=True):
            scales = np.ones(norm.M.shape[0])
            if norm.groups is not None:
                lengths = norm.lengths(norm.M @ x)
                floor = FLOOR * lengths.mean() + 1e-9 * norm.size * abs(x).max() + 1e-100
                scales = 1 / (2 * (lengths + floor))[norm.groups]
            rows.append(sparse.diags(np.sqrt(weight * scales)) @ norm.M)
        return _stack(rows, len(x))


def has_norms(penalty: Regularizer) -> bool:
    return isinstance(penalty, SumOfNorms | Seminorm | L1 | TV) or (
        penalty.is_quadratic and penalty.name == "l2"
    )


def as_norm(penalty: Regularizer, size: int) -> Norm:
    """Of a penalty that `has_norms`, but for a sum."""
    if isinstance(penalty, Seminorm):
        return Norm(as_sparse(penalty.L))
    if isinstance(penalty, TV):
        owners = penalty.edges(size).tail if penalty.isotropic else np.arange(penalty.D.shape[0])
        return Norm(sparse.csr_array(penalty.D), np.unique(owners, return_inverse=True)[1])
    if isinstance(penalty, L1):
        weights = np.ones(size) if penalty.weights is None else penalty.weights
        return Norm(
            sparse.csr_array(sparse.diags(weights))[weights > 0], np.arange(np.count_nonzero(weights))
        )
    return Norm(sparse.csr_array(sparse.eye(size)))


def as_sum(penalty: Regularizer, size: int) -> SumOfNorms:
    """Of a penalty that `has_norms`."""
    if isinstance(penalty, SumOfNorms):
        return penalty
    return SumOfNorms([as_norm(penalty, size)], np.ones(1), penalty.name)


def as_sparse(M: Operator) -> sparse.csr_array:
    """With no zeros stored, and each row's entries in order."""
    matrix = sparse.csr_array(M if sparse.issparse(M) else to_dense(M), copy=True)
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


def _stack(maps: list[sparse.csr_array], size: int) -> sparse.csr_array:
    return as_sparse(sparse.vstack(maps, "csr")) if maps else sparse.csr_array((0, size))
