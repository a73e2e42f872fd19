"""`auto` for TV on images and volumes that are not blurred."""

import numpy as np
import pytest
from denoising import trial
from scipy import ndimage
from skimage import data

import wellposed
from paperlib import TV, Diagonal, Identity
from wellposed.auto.patches import patches
from wellposed.solvers.observation import Observation

PHOTO = data.camera()[40:232:2, 150:342:2] / 255


def noise(shape):
    return np.random.default_rng(0).standard_normal(shape)


@pytest.mark.parametrize("shape", [(200, 200), (36, 34, 32), (3, 9000), (1, 200, 200)])
def test_patches_find_the_noise_where_half_of_the_scene_is_grainy(shape):
    grain = np.random.default_rng(1).standard_normal(shape) * (np.arange(shape[-1]) < shape[-1] / 2)
    assert patches(Observation(5 + grain + 0.3 * noise(shape))).white == pytest.approx(0.09, rel=0.05)


@pytest.mark.parametrize("isotropic", [False, True])
@pytest.mark.parametrize(
    ("x", "width", "bounds"),
    [
        (PHOTO, 0, None),
        (PHOTO, 0.8, None),
        (PHOTO / 4, 0, (0, 1)),
        (np.kron(noise((3,) * 3), np.ones((7,) * 3)), 0, None),
    ],
    ids=["white", "smooth noise", "dark", "volume"],
)
def test_the_pick_is_near_the_best(x, width, bounds, isotropic):
    error = ndimage.gaussian_filter(noise(x.shape), width)
    A, y = Identity(x.shape), x + 0.1 * error / error.std()
    options = {"penalty": TV(x.shape, isotropic), "bounds": bounds}
    found = wellposed.solve(A, y, **options)
    tried = wellposed.path(A, y, alphas=np.geomspace(0.04, 0.8, 14), **options).solutions
    assert found.status == "ok"
    assert np.linalg.norm(found.x - x) < 1.1 * np.linalg.norm(tried - x.ravel(), axis=1).min()


def test_units_scale_the_pick():
    y = PHOTO + 0.1 * noise(PHOTO.shape)
    plain = wellposed.solve(Identity(y.shape), y, penalty="tv")
    scaled = wellposed.solve(Diagonal(np.full(y.size, -1e6)), 1e-9 * y, penalty="tv", shape=y.shape)
    assert scaled.alpha == pytest.approx(1e-3 * plain.alpha, rel=1e-3)


def test_channels_that_share_an_alpha_get_about_that_of_one():
    channels = PHOTO.reshape(-1, 1) + 0.1 * noise((PHOTO.size, 3))
    A, options = Identity(PHOTO.shape), {"penalty": "tv"}
    shared = wellposed.solve(A, channels, shared_alpha=True, **options)
    assert shared.alpha[0] == pytest.approx(wellposed.solve(A, channels[:, 0], **options).alpha, rel=0.3)


@pytest.mark.parametrize("bounds", [None, (0, 1)])
@pytest.mark.parametrize("seed", range(4))
def test_a_grid_that_goes_far_below_the_best_alpha_does_not_drag_the_pick_down(seed, bounds):
    x = 0.25 + ndimage.gaussian_filter(np.random.default_rng(seed).standard_normal((64, 64)), 6) / 2
    A, y = Identity(x.shape), x + 0.1 * np.random.default_rng(9).standard_normal(x.shape)
    path = wellposed.path(A, y, penalty="tv", bounds=bounds, alphas=np.geomspace(1e-5, 1, 26))
    least = np.linalg.norm(path.solutions - x.ravel(), axis=1).min()
    assert np.linalg.norm(path.choose().x - x) < 1.25 * least


@pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
@pytest.mark.parametrize("seed", [41, 42])
@pytest.mark.parametrize("isotropic", [False, True])
def test_small_print_does_not_pass_for_wild_samples(isotropic, seed):
    J, _ = trial("page", "white", 0.02, isotropic, np.random.default_rng(seed))
    assert J < 1.5
