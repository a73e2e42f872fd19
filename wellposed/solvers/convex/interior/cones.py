"""A product of second-order cones {(t, v): t ≥ ‖v‖}. A cone whose v is empty is the half line t ≥ 0.

A vector holds the t of every cone, its head, and then all the entries of the v, the tails. The formulas are
those of Alizadeh and Goldfarb, Math. Program. 95 (2003).
"""

import numpy as np

from paperlib.arrays import Array, FloatArray


class Cones:
    """There are `count` of them, and `tails` says to which one each entry of the tails belongs."""

    def __init__(self, count: int, tails: Array) -> None:
        self.count, self.owners = count, np.concatenate([np.arange(count), tails])
        self.signs = np.concatenate([np.ones(count), -np.ones(len(tails))])

    def tail_sums(self, values: FloatArray) -> FloatArray:
        """For each cone, over a value for each entry of the tails."""
        return np.bincount(self.owners[self.count :], values, self.count).astype(float, copy=False)

    def dot(self, a: FloatArray, b: FloatArray) -> FloatArray:
        """For each cone."""
        return np.bincount(self.owners, a * b, self.count).astype(float, copy=False)

    def radii(self, v: FloatArray) -> FloatArray:
        """√(t² − ‖v‖²), which is 0 on the boundary."""
        return np.sqrt(self.dot(v, self.signs * v))

    def rotated(self, w: FloatArray, v: FloatArray) -> FloatArray:
        """v, by the hyperbolic rotation that takes (1, 0) to w."""
        heads, count = self.dot(w, v), self.count
        rotated = v + ((v[:count] + heads) / (1 + w[:count]))[self.owners] * w
        rotated[:count] = heads
        return rotated

    def product(self, a: FloatArray, b: FloatArray) -> FloatArray:
        """The Jordan product (aᵀb, a₀b₁ + b₀a₁)."""
        product = a[self.owners] * b + b[self.owners] * a
        product[: self.count] = self.dot(a, b)
        return product


class Scaling:
    """Nesterov and Todd's symmetric W with Wz = W⁻¹s, which is the `centre`.

    In each cone W is `size` times the rotation by `w`.
    """

    def __init__(self, cones: Cones, s: FloatArray, z: FloatArray) -> None:
        self.cones, owners = cones, cones.owners
        of_s, of_z = cones.radii(s), cones.radii(z)
        unit_s, unit_z = s / of_s[owners], z / of_z[owners]
        self.size = np.sqrt(of_s / of_z)[owners]
        self.w = (unit_s + cones.signs * unit_z) / np.sqrt(2 + 2 * cones.dot(unit_s, unit_z))[owners]
        self._inverse_w = cones.signs * self.w
        self.centre, self._radii = self.multiply(z), np.sqrt(of_s * of_z)
        self._inverse_centre = cones.signs * self.centre / self._radii[owners]

    def multiply(self, v: FloatArray) -> FloatArray:
        return self.size * self.cones.rotated(self.w, v)

    def divide(self, v: FloatArray) -> FloatArray:
        return self.cones.rotated(self._inverse_w, v) / self.size

    def over_centre(self, a: FloatArray) -> FloatArray:
        """The v whose Jordan product with the centre is a."""
        cones, centre = self.cones, self.centre
        heads = cones.dot(a, self._inverse_centre) / self._radii
        quotient = (a - heads[cones.owners] * centre) / centre[cones.owners]
        quotient[: cones.count] = heads
        return quotient

    def longest_step(self, *moves: FloatArray) -> float:
        """From the centre along each of these, within the cones."""
        cones, speeds = self.cones, [1e-9]
        for move in moves:
            seen = cones.rotated(self._inverse_centre, move)
            outwards = np.sqrt(cones.tail_sums(seen[cones.count :] ** 2)) - seen[: cones.count]
            speeds.append((outwards / self._radii).max(initial=0))
        return 1 / float(np.max(speeds))
