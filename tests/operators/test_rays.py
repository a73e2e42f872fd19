import numpy as np
import pytest

from paperlib.operators.rays import ray_matrix

X_EDGES, Z_EDGES = [0, 1, 3, 4], [0, 2, 3]


def image(source, receiver):
    return ray_matrix([source], [receiver], X_EDGES, Z_EDGES).toarray().reshape(2, 3)


def test_lengths_agree_with_dense_sampling_of_each_ray():
    sources, receivers = np.random.default_rng(0).uniform(-1, 5, (2, 30, 2))
    for source, receiver in zip(sources, receivers, strict=True):
        x, z = np.linspace(source, receiver, 10_000).T
        share = np.histogram2d(z, x, [Z_EDGES, X_EDGES])[0] / len(x)
        expected = share * np.linalg.norm(receiver - source)
        np.testing.assert_allclose(image(source, receiver), expected, atol=2e-3)


@pytest.mark.parametrize(
    ("source", "receiver", "expected"),
    [
        ((0, 2), (4, 2), [[0.5, 1, 0.5], [0.5, 1, 0.5]]),
        ((1, 3), (1, 0), [[1, 1, 0], [0.5, 0.5, 0]]),
        ((0, 0), (4, 0), [[1, 2, 1], [0, 0, 0]]),
        ((4, -1), (4, 9), [[0, 0, 2], [0, 0, 1]]),
        ((5, 0), (5, 3), np.zeros((2, 3))),
        ((1, 1), (1, 1), np.zeros((2, 3))),
    ],
)
def test_rays_along_grid_lines_and_borders(source, receiver, expected):
    np.testing.assert_allclose(image(source, receiver), expected)


def test_ray_on_a_border_that_rounding_has_moved_keeps_its_length():
    assert ray_matrix([(0.1 * 3, 0)], [(0.1 * 3, 1)], [0, 0.3], [0, 1]).sum() == pytest.approx(1)


@pytest.mark.parametrize(
    "bad",
    [{"sources": [0, 0]}, {"receivers": [(0, 0)] * 2}, {"x_edges": [1, 0]}, {"z_edges": [np.nan]}],
)
def test_bad_argument_is_named(bad):
    good = {"sources": [(0, 0)], "receivers": [(1, 1)], "x_edges": [0, 1], "z_edges": [0, 1]}
    with pytest.raises(ValueError, match=next(iter(bad))):
        ray_matrix(**good | bad)
