import numpy as np
import pytest

from paperlib.problems.classic import midpoints
from wellposed.problems import BENCHMARK, kernels


@pytest.mark.parametrize("name", BENCHMARK)
def test_benchmark_problem_is_finite_and_repeatable(name):
    first, second = BENCHMARK[name].build(), BENCHMARK[name].build()
    assert 0 < np.linalg.norm(first.y) < np.inf
    assert np.array_equal(first.y, second.y)


def test_whole_families_are_held_out():
    tuning = {entry.family for entry in BENCHMARK.values() if not entry.held_out}
    held_out = {entry.family for entry in BENCHMARK.values() if entry.held_out}
    assert tuning and held_out and tuning.isdisjoint(held_out)


@pytest.mark.parametrize("order", [0.5, 1, 2])
def test_integral_of_a_constant(order):
    expected = (np.arange(1, 8) / 7) ** order
    np.testing.assert_allclose(kernels.integration(7, 12, order).sum(axis=1), expected)


def test_abel_rows_add_up_to_the_chords_of_the_unit_disc():
    chords = 2 * np.sqrt(1 - (np.arange(9) / 9) ** 2)
    np.testing.assert_allclose(kernels.abel(9, 5).sum(axis=1), chords)


def test_diffusion_is_a_semigroup_that_loses_heat():
    step = kernels.diffusion(15, 0.01)
    np.testing.assert_allclose(step @ step, kernels.diffusion(15, 0.02), atol=1e-13)
    assert step.min() > 0 and step.sum(axis=0).max() < 1


def test_sensor_gain_at_resonance():
    tone = np.cos(2 * np.pi * np.arange(64) / 8)
    response = kernels.resonant_sensor(64, 1 / 8, 0.1) @ tone
    assert np.linalg.norm(response) / np.linalg.norm(tone) == pytest.approx(1 / (2 * 0.1))


def test_random_matrix_has_the_given_singular_values():
    values = np.array([3.0, 1.0, 0.01])
    found = np.linalg.svd(kernels.random_matrix(5, values), compute_uv=False)
    np.testing.assert_allclose(found, values)


def test_crosshole_rows_add_up_to_the_distances():
    distances = np.hypot(1, np.subtract.outer(midpoints(4), midpoints(4))).ravel()
    np.testing.assert_allclose(kernels.crosshole(4, 8).sum(axis=1), distances)


def test_single_view_at_a_right_angle_sums_the_rows_of_the_image():
    image = np.arange(16.0).reshape(4, 4)
    np.testing.assert_allclose(kernels.parallel_beams(4, 1, 180) @ image.ravel(), image.sum(axis=1))
