"""How well `auto` picks α for TV on photographs that it was not fitted on: python benchmarks/denoising.py"""

import warnings
from itertools import product

import numpy as np
from scipy import ndimage
from timing import header, row

import wellposed
from wellposed.problems.realistic.scenes import HELD_OUT_PHOTOS, photo

SIDE = 128
NOISES = {
    "white": lambda white, x: white,
    "white, with bounds 0 and 1": lambda white, x: white,
    "grows with brightness": lambda white, x: white * np.sqrt(x + 0.02),
    "smoothed over 0.8 pixels": lambda white, x: ndimage.gaussian_filter(white, 0.8),
}


def trial(name, kind, deviation, isotropic, random):
    """J, and whether there is a doubt."""
    image = photo(name)[:: (stride := random.integers(1, 3)), ::stride]
    top, left = random.integers(np.maximum(np.subtract(image.shape, SIDE), 0) + 1)
    x = image[top : top + SIDE, left : left + SIDE]
    noise = NOISES[kind](random.standard_normal(x.shape), x)
    A, y = wellposed.Identity(x.shape), x + deviation * noise / noise.std()
    options = {"penalty": wellposed.TV(x.shape, isotropic), "bounds": (0, 1) if "bounds" in kind else None}
    found = wellposed.solve(A, y, **options)
    tried = wellposed.path(A, y, alphas=deviation * np.geomspace(0.05, 12, 24), **options).solutions
    errors = np.linalg.norm(np.vstack([found.x.ravel(), tried]) - x.ravel(), axis=1)
    return errors[0] / errors.min(), found.status != "ok"


if __name__ == "__main__":
    warnings.simplefilter("ignore", wellposed.ChoiceWarning)
    header("noise", "cases", "geometric mean J", "worst", "doubts")
    for kind in NOISES:
        cases = product(("camera", *HELD_OUT_PHOTOS), (0.02, 0.05, 0.1, 0.25), (False, True))
        trials = [trial(name, kind, *rest, np.random.default_rng(k)) for k, (name, *rest) in enumerate(cases)]
        ratios, doubts = np.transpose(trials)
        row(kind, len(trials), np.exp(np.log(ratios).mean()), ratios.max(), int(doubts.sum()))
