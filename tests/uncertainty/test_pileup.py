"""Mass at an end of the grid that trades against the background."""

import numpy as np
import pytest

import wellposed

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
    with pytest.warns(wellposed.ChoiceWarning, match=f"piles up at the {end} end"):
        result = wellposed.solve(A[:, ::order], spectrum(8e-9), **OPTIONS)
    assert result.status != "ok" and result.background[0] < 140
    low, high = result.background_interval()
    assert low[0] < 140 and 150 < high[0] < 160


def test_a_sound_spectrum_has_none():
    result = wellposed.solve(A, spectrum(), **OPTIONS)
    assert "piles up" not in result.message and result.background[0] == pytest.approx(150, rel=0.03)


def test_mass_at_an_end_that_the_data_tell_from_the_background_is_none():
    blur = wellposed.problems.kernels.gaussian_blur(60, 60, 0.02)
    y = wellposed.problems.add_noise(blur @ np.exp(-np.arange(60) / 3), 0.01) + 2
    assert "piles up" not in wellposed.solve(blur, y, background="constant", nonnegative=True).message


def test_a_predictor_with_a_large_mean_is_none():
    random = np.random.default_rng(0)
    design = random.standard_normal((200, 8)) + 50 * (np.arange(8) < 2)
    y = design @ np.linspace(3, 1, 8) + 0.1 * random.standard_normal(200)
    result = wellposed.solve(design, y, background="constant")
    low, high = result.interval(np.eye(8)[0])
    assert "piles up" not in result.message and 2.9 < low < high < 3.1


@pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
@pytest.mark.parametrize("reach", [0.01, 0.1])
@pytest.mark.parametrize(("cell", "resistance"), [(1, 29.1), (2, 149.3), (3, 1502)])
def test_the_interval_holds_the_series_resistance_of_a_measured_cell(shared, cell, resistance, reach):
    text = (shared / "measured" / "impedance" / f"Circuit{cell}_EIS_1.z").read_text("latin-1")
    table = np.loadtxt(text.split("End Comments")[1].strip().splitlines())
    omega, Z = 2 * np.pi * table[:, 0], table[:, 4] + 1j * table[:, 5]
    kernel = 1 / (1 + 1j * np.outer(omega, np.geomspace(reach / omega.max(), 10 / omega.min(), 81)))
    result = wellposed.solve(kernel, Z, **OPTIONS | {"background": np.column_stack([omega**0, 1j * omega])})
    low, high = result.background_interval()
    assert "piles up" in result.message and low[0] < resistance < high[0] < 1.05 * resistance
