"""The evidence in a spectrum. All of it is free of units, and the same however A was factorized."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from paperlib.arrays import FloatArray, squared_norm
from paperlib.solvers.filters import Method
from wellposed.auto.features import Evidence, Values, excess, slopes, table
from wellposed.auto.priors import belief
from wellposed.auto.texture import against_levels, textures
from wellposed.solvers.linear.spectrum import Spectrum

PER_DECADE = 3
ABOVE, BELOW = 300.0, 1e-6  # the grid's reach past the extreme eigenvalues
MOST_COLUMNS = 12  # more right-hand sides than the network has seen count as so many, with steadier data
FLOOR = 1e-26  # of ‖y‖²; less is rounding


def grid(method: Method) -> FloatArray:
    """Anchored at the top, so that unresolved singular values move no point."""
    top = ABOVE * method.top
    low = max(BELOW * method.spectrum.eigenvalues[-1], method.bottom)
    alphas = top * 10 ** (np.arange(-int(PER_DECADE * np.log10(top / low) + 1e-6), 1) / PER_DECADE)
    return np.append(method.bottom, alphas[1:])


def reach(spectrum: Spectrum) -> FloatArray:
    """The size of each entry's term in the unfiltered x."""
    lengths = 1.0 if spectrum.lengths is None else spectrum.lengths
    return np.sqrt(spectrum.energies / spectrum.eigenvalues * lengths)


def evidence(method: Method, alphas: FloatArray, spectra: Sequence[Spectrum]) -> Evidence:
    """With a first axis for the spectra, which differ from the method's in their data alone."""
    spectrum = cast(Spectrum, method.spectrum)
    seen = spectrum.observed
    energies = np.array([one.energies for one in spectra])
    rest = np.array([[_outside_energy(one)] for one in spectra])
    total = energies.sum(axis=1, keepdims=True) + rest
    total[total == 0] = 1
    thin = min(MOST_COLUMNS / len(seen.y), 1) if seen.is_stack else 1
    rows, outside, counts = thin * spectrum.rows, thin * spectrum.outside_count, thin * spectrum.counts
    # From here on ‖y‖ = ‖A‖ = 1, and the first singular vector has length 1.
    lam, relative = spectrum.eigenvalues / method.top, alphas / method.top
    energies, rest = energies / total + FLOOR / rows * counts, rest / total
    lengths = np.ones(len(lam)) if spectrum.lengths is None else spectrum.lengths
    gains = lengths / lengths[0] / lam
    f, r = method.factors(spectrum.eigenvalues, alphas)
    r = np.maximum(r, 1e-3 * relative[:, None] / (lam + relative[:, None]))  # Showalter's underflows
    ff, rr = f * f, r * r
    # The entries at α alone, and those within about a decade.
    hat = np.maximum(1 - PER_DECADE * abs(np.log10(lam) - np.log10(relative)[:, None]), 0)
    bump = 16 * ff * rr

    kept, slack, here, near = ff @ counts, rr @ counts, hat @ counts, bump @ counts + 1e-300
    spread, near_spread = ff @ (counts * gains), bump @ (counts * gains) + 1e-300
    rho, here_energy, near_energy = energies @ rr.T, energies @ hat.T, energies @ bump.T + 1e-300
    norm, speed = energies * gains @ ff.T, (energies * gains @ bump.T + 1e-300) / 16
    freedom, left = f @ counts, r @ counts + outside
    inside_variance, rho = rho / slack, rho + rest
    variance, local = rho / (slack + outside), near_energy / near
    error = speed + variance * spread
    # The least ‖x‖² that gives such data.
    least = (energies.sum(axis=1) ** 2 / (energies @ (1 / gains)))[:, None]
    gcv = rho / left**2
    likelihood = (energies @ r.T + rest) * np.exp(-np.log(r) @ counts / rows)
    believed = belief(relative, freedom, lam, counts, gains, energies, outside, rest)
    scatter, texture = textures([one.observed for one in spectra])
    scatter = scatter[:, None] / total / thin
    own: Values = {
        "alpha": relative,
        "freedom": freedom,
        "left": left / rows,
        "resolved": (freedom + 0.1) / (thin * seen.unknowns * seen.y.size),
        "near": near + 1e-4,
        "here": 1 + here,
        "kept": 1 + kept,
        "residual": rho,
        "noise": variance * rows,
        "variance": variance / scatter,
        "near_scatter": local / scatter,
        "near_variance": local / variance,
        "inside": inside_variance / variance,
        "here_near": (here_energy + 0.1 * local) / (here + 0.1) / local,
        "outside": (rest + FLOOR) / max(outside, 1) / inside_variance if outside >= 0.5 else 1.0,
        "norm": norm / least,
        "speed": speed / norm,
        "speed_least": speed / least,
        "error": error / norm,
        "noise_share": variance * spread / error,
        "gain": near_spread / near * relative,
        "coefficient": speed * 16 / near / least,
        "balance": relative * (energies / lam @ ff.T) / rho,
        "outside_rows": 1 + outside,
        "scatter": scatter * rows,
        "unknowns": seen.unknowns,
        **slopes(
            1.0,
            speed_slope=speed,
            norm_slope=norm,
            variance_slope=variance,
            energy_slope=local,
            near_slope=near,
        ),
        "gcv": excess(gcv, rows**0.5),
        "gcv_above": excess(gcv, rows**0.5, among_larger=True),
        "likelihood_above": excess(likelihood, rows, among_larger=True),
        "has_L": spectrum.lengths is not None,
        "is_white": np.array([[one.observed.is_white] for one in spectra]),
    }
    models = believed.evidence | {
        "error": believed.error / error,
        "overall_error": believed.overall_error / error,
        "variance": believed.variance / variance,
    }
    rounding = _levels(spectra, rho * total / spectrum.rows, variance * total * thin)  # in the user's units
    return Evidence(
        table("linear", rho.shape, spectrum=own, models=models, texture=texture, levels=rounding),
        np.sqrt(error * total * lengths[0] / method.top),
        np.sqrt(variance * rows * total),
    )


def _outside_energy(spectrum: Spectrum) -> float:
    """Without the rounding errors of a large offset, if A's range leaves no room for noise."""
    if spectrum.outside_count >= 0.5:
        return spectrum.outside_energy
    return max(spectrum.outside_energy - FLOOR * squared_norm(spectrum.observed.as_measured), 0)


def _levels(spectra: Sequence[Spectrum], mean_squares: FloatArray, variances: FloatArray) -> Values:
    if not any(one.observed.levels.step or one.observed.levels.clipped for one in spectra):
        return {}
    each = list(map(against_levels, (one.observed for one in spectra), mean_squares, variances))
    shape = variances.shape[1:]
    return {name: np.array([np.broadcast_to(one[name], shape) for one in each]) for name in each[0]}
