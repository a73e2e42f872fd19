"""The corner of an L-curve that is known only at some points."""

import numpy as np

from paperlib.arrays import FloatArray

REACH = 0.02  # of the curve's length


def discrete_curvature(rho: FloatArray, eta: FloatArray) -> FloatArray:
    """The turn of (log ρ, log η) per length, between the points `REACH` before and after.

    Measuring over a fixed length keeps a cluster of nearly equal points from passing for a corner.
    Points with ρ = 0 or η = 0 are not on the curve, and get NaN.
    """
    result = np.full(len(rho), np.nan)
    on_curve = (rho > 0) & (eta > 0)
    curve = np.log(rho[on_curve]) + 1j * np.log(eta[on_curve])
    arc = np.append(0, np.cumsum(np.abs(np.diff(curve))))
    if len(curve) < 3 or arc[-1] == 0:
        return result
    reach = REACH * arc[-1]
    before, after = (np.interp(arc + shift, arc, curve) for shift in (-reach, reach))
    turn = np.angle((after - curve) * np.conj(curve - before))
    result[on_curve] = np.where((arc > reach / 2) & (arc < arc[-1] - reach / 2), turn, 0) / reach
    return result
