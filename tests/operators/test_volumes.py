import numpy as np
import pylops
import pytest

import wellposed

SHAPE = (3, 4, 5)
Y = np.random.default_rng(0).standard_normal(SHAPE)


def test_a_pylops_operator_brings_its_three_axes():
    found = wellposed.solve(pylops.Identity(SHAPE), Y, penalty="tv", alpha=0.6)
    np.testing.assert_allclose(found.x.ravel(), wellposed.TV(SHAPE).prox(Y.ravel(), 0.3), atol=1e-6)
    assert found.x.shape == SHAPE


@pytest.mark.parametrize("options", [{"penalty": "tv"}, {"L": "first-difference"}])
def test_four_axes_are_not_flattened_in_silence(options):
    with pytest.raises(ValueError, match="at most three axes"):
        wellposed.solve(pylops.Identity((3, 2, 2, 5)), Y.ravel(), **options)


@pytest.mark.parametrize("grid", [None, [np.arange(side) ** 2 for side in SHAPE]])
def test_a_volume_is_stored_whole_and_drawn_by_its_middle_slice(tmp_path, grid):
    wellposed.solve(wellposed.Identity(SHAPE), Y, alpha=1.0, grid=grid).save(tmp_path / "volume.npz")
    panel = wellposed.load(tmp_path / "volume.npz").plot().axes[0]
    np.testing.assert_allclose([*panel.images, *panel.collections][0].get_array(), Y[1] / 2)
    assert "slice 1" in panel.get_title() + panel.get_title("left")
