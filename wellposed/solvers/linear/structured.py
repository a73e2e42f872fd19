"""Operators whose spectrum is known: diagonal ones, Kronecker products, and some convolutions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from paperlib.arrays import EPS, Array, FloatArray, Operator, squared_norm
from paperlib.operators import Diagonal
from paperlib.solvers.spectrum import Filter
from wellposed.operators import Convolution, Kronecker
from wellposed.operators.smoothing import Differences, Smoothing
from wellposed.operators.structure import diagonal_entries, diagonalized, difference_eigenvalues
from wellposed.solvers.linear.expansion import Expansion
from wellposed.solvers.linear.factorization import Factorization
from wellposed.solvers.linear.spectrum import Spectrum
from wellposed.solvers.plain import Needs, PlainProblem

LARGEST_UNBANDED = 1000
BAND_BITS = 5  # 32 bands to a doubling of λ: the rules' sums change by about 1e-4


class KnownSpectrum(Factorization):
    """With an L, only mirrored edges and first differences share a transform."""

    name = "known spectrum"

    @classmethod
    def supports(cls, problem: PlainProblem, needs: Needs) -> bool:
        A, L = problem.A, problem.smoothing
        if L is None:
            has_transform = isinstance(A, Kronecker) or (isinstance(A, Convolution) and A.is_diagonalized)
            return has_transform or diagonal_entries(A) is not None
        return (
            isinstance(L, Differences) and L.order == 1 and bool((blur := blur_for(A, L)) and blur.by_cosines)
        )

    def __init__(self, problem: PlainProblem, needs: Needs) -> None:
        super().__init__(problem, needs)
        A, roughness = problem.A, None
        if problem.smoothing:
            A = blur_for(A, problem.smoothing)
            assert A
            roughness = difference_eigenvalues(A)
        elif (entries := diagonal_entries(A)) is not None:
            A = Diagonal(entries)
        # The filter of CGLS depends on every single coefficient, so bands will not do.
        self.transform = Diagonalization(
            A, np.inf if problem.method == "cgls" else LARGEST_UNBANDED, roughness
        )

    def expand(self, y: Array) -> Iterator[Expansion]:
        yield self.transform.expand(y)


def blur_for(A: Operator, L: Smoothing | None) -> Convolution | None:
    """A as a convolution, if L takes differences that its transform suits, and it sees a constant."""
    if not isinstance(L, Differences) or not L.is_even:
        return None
    if L.order > 2 or (L.order == 2 and min(L.shape) <= 2):
        return None
    blur = diagonalized(A, L.shape)
    return blur if blur and abs(blur.response.flat[0]) > 1e-6 * abs(blur.response).max() else None


@dataclass(frozen=True)
class Diagonalization:
    """A unitary transform turns A into multiplication by `response`, and L*L, if any, by `roughness`.

    Such an L leaves the first bin free, and no other.
    """

    A: Diagonal | Convolution | Kronecker
    largest_unbanded: float = LARGEST_UNBANDED
    roughness: FloatArray | None = None

    def expand(self, y: Array) -> Expansion:
        A = self.A
        if isinstance(A, Diagonal):
            return self._expansion(A.entries, y, abs(y) ** 2, np.ones(len(y)), None, 0.0)
        if isinstance(A, Kronecker):
            return self._by_kernels(A, y)
        counts = np.ones(A.response.shape[-1])
        if A.is_real and not A.by_cosines:  # the real FFT leaves out the mirror image of most bins
            counts[1 : (A.dims[-1] + 1) // 2] = 2
        split = A.is_real and np.iscomplexobj(y)
        image = y.reshape(A.dims)
        bins = np.array([A.transform(image.real), A.transform(image.imag)]) if split else A.transform(image)
        energies = _squared_modulus(bins).sum(axis=0) if split else _squared_modulus(bins)
        if not A.by_cosines:
            energies *= counts / len(y)

        def restore(filtered: Array) -> Array:
            if split:
                return (A.inverse_transform(filtered[0]) + 1j * A.inverse_transform(filtered[1])).ravel()
            return A.inverse_transform(filtered).ravel()

        return self._expansion(A.response, bins, energies, counts, restore, (16 * EPS) ** 2)

    def _by_kernels(self, A: Kronecker, y: Array) -> Expansion:
        U, values, V = A.svd
        bins = U.rmatvec(y)
        energies, counts = _squared_modulus(bins), np.ones(len(bins))
        found = self._expansion(values.ravel(), bins, energies, counts, V.matvec, (16 * A.precision) ** 2)
        spectrum, outside = found.spectrum, len(y) - len(bins)
        energy = spectrum.outside_energy + (squared_norm(y - U @ bins) if outside else 0.0)
        whole = replace(spectrum, outside_energy=energy, outside_count=spectrum.outside_count + outside)
        return replace(found, spectrum=whole)

    def _expansion(
        self,
        response: Array,
        coefficients: Array,
        energies: FloatArray,
        counts: FloatArray,
        restore: Callable[[Array], Array] | None,
        rounding: float,
    ) -> Expansion:
        squares = _squared_modulus(response).ravel()
        floor = max(rounding, EPS**4) * squares.max()
        dropped = squares <= floor
        squares[dropped] = floor
        free, lengths, eigenvalues = 0, None, squares
        if self.roughness is not None:
            free, lengths = 1, 1 / self.roughness.ravel()[1:]
            eigenvalues = squares[1:] * lengths
        counts, energies = np.broadcast_to(counts, response.shape).ravel()[free:], energies.ravel()
        if free and energies[1:].sum() <= 1e-28 * energies[0]:  # the rounding of a constant
            energies = np.zeros_like(energies)
        gather = in_bands if len(eigenvalues) > self.largest_unbanded else _sorted
        spectrum = gather(eigenvalues, energies[free:], counts, lengths, dropped[free:])

        def solve(factors: Filter) -> Array:
            gains = factors(eigenvalues)
            gains = (np.pad(gains, [(0, 0), (1, 0)], constant_values=1) if free else gains) / squares
            gains[:, dropped] = 0
            projected = response.conj() * coefficients
            if restore is None:  # a diagonal needs no transform
                return gains * projected
            rows = [restore(row.reshape(response.shape) * projected) for row in gains]
            return rows[0][None] if len(rows) == 1 else np.array(rows)

        return Expansion(spectrum, solve)


def _squared_modulus(values: Array) -> FloatArray:
    return values.real**2 + values.imag**2 if np.iscomplexobj(values) else values**2


def _sorted(
    eigenvalues: FloatArray,
    energies: FloatArray,
    counts: FloatArray,
    lengths: FloatArray | None,
    dropped: Array,
) -> Spectrum:
    order = np.argsort(np.where(dropped, 0, -eigenvalues), kind="stable")[: np.count_nonzero(~dropped)]
    outside = float(energies[dropped].sum()), float(counts[dropped].sum())
    lengths = None if lengths is None else lengths[order]
    return Spectrum(eigenvalues[order], energies[order], counts[order], *outside, lengths)


def in_bands(
    eigenvalues: FloatArray,
    energies: FloatArray,
    counts: FloatArray,
    lengths: FloatArray | None,
    dropped: Array,
) -> Spectrum:
    # The leading bits of a positive double are a cheap logarithm. The factor keeps round
    # ratios off the band edges, where a change of units could move them across.
    band = (eigenvalues * (0.987654321 / eigenvalues.max())).view(np.int64)
    band >>= 52 - BAND_BITS
    np.subtract(band.max() + 1, band, out=band)
    band[dropped] = 0
    count: Array = np.bincount(band, counts)
    energy: Array = np.bincount(band, energies)
    used = np.flatnonzero(count[1:]) + 1

    def mean(values: FloatArray) -> FloatArray:
        return np.bincount(band, counts * values)[used] / count[used]

    lengths = None if lengths is None else mean(lengths)
    return Spectrum(mean(eigenvalues), energy[used], count[used], energy[0], count[0], lengths)
