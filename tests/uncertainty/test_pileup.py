"""Mass at an end of the grid that trades against the background."""

import numpy as np
import pytest

import paperlib

OMEGA = np.geomspace(1, 1e5, 50)
TAU = np.geomspace(0.1 / OMEGA[-1], 10 / OMEGA[0], 61)
A = 1 / (1 + 1j * np.outer(OMEGA, TAU))
OPTIONS = {"real": True, "nonnegative": True, "background": np.column_stack([OMEGA**0, 1j * OMEGA])}


def spectrum(stray=0.0):
    """150 Ω in series with an RC pair of 500 Ω, and a stray capacitance across both."""
    Z = 1 / (1 / (150 + 500 / (1 + 1e-3j * OMEGA)) + 1j * OMEGA * stray)
    return Z + 0.002 * np.random.default_rng(0).standard_normal((len(Z), 2)) @ [1, 1j]


@pytest.mark.parametrize(("order", "end"), [(1, "first"), (-1, "last")])
def test_a_pile_is_named_with_its_end(order, end):
    with pytest.warns(paperlib.ChoiceWarning, match=f"piles up at the {end} end"):
        result = paperlib.solve(A[:, ::order], spectrum(8e-9), **OPTIONS)
    assert result.status == "piled-up" and result.background[0] < 100


def test_a_sound_spectrum_has_none():
    result = paperlib.solve(A, spectrum(), **OPTIONS)
    assert "piles up" not in result.message and result.background[0] == pytest.approx(150, rel=0.03)


def test_mass_at_an_end_that_the_data_tell_from_the_background_is_none():
    blur = paperlib.problems.kernels.gaussian_blur(60, 60, 0.02)
    y = paperlib.problems.add_noise(blur @ np.exp(-np.arange(60) / 3), 0.01) + 2
    assert "piles up" not in paperlib.solve(blur, y, background="constant", nonnegative=True).message
