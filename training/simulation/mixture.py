"""How often each kind of problem is drawn for each penalty."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.random import Generator

from paperlib import TV, Lp
from training.simulation import lines, planes
from training.simulation.case import Case
from training.simulation.chance import by_weight, one_of

Recipe: TypeAlias = Callable[[Generator, str, int, int], Case]
SETTINGS = ("linear", "nonnegative", "l1", "tv", "lp", "auto")
# fmt: off
SHARES: dict[Recipe, tuple[float, ...]] = {
    #                       linear  x ≥ 0    ℓ¹     TV    ℓ^p   auto
    lines.integral_equation: (21,    19,     26,    28,    55,   31),
    lines.textbook:          (2,     5,      0,     3,     3,    5),
    lines.instrument:        (35,    46,     44,    42,    20,   36),
    lines.distribution:      (1,     20,     1,     0,     0,    3),
    lines.line_spectrum:     (3.5,   2,      1,     0,     0,    2),
    lines.sequence:          (2.5,   0.5,    0,     0,     8,    0.5),
    lines.random_matrix:     (4,     2,      4,     2,     8,    3),
    lines.regression:        (4.5,   4,      14,    4,     8,    5),
    lines.series:            (7,     2,      0.5,   8,     0,    7),
    lines.staircase:         (3,     0.2,    0,     0.7,   0,    0.7),
    lines.rates:             (5,     4,      0,     0,     0,    1),
    lines.long_record:       (11,    0,      0,     0,     0,    0),
    lines.on_a_baseline:     (0,     0.5,    6,     0,     0,    0),
    planes.small_blur:       (4,     3,      3,     4,     1,    2),
    planes.large_blur:       (7,     0.15,   0.7,   0.7,   0,    0.3),
    planes.tomography:       (3,     1.2,    2,     2,     1,    2),
    planes.boreholes:        (2.5,   0.3,    0,     3.5,   0,    0.7),
    planes.separable:        (1.5,   0.3,    0.3,   0.3,   0,    0.7),
    planes.potential_field:  (3,     0.1,    0.1,   0.1,   0,    0.5),
    planes.depth_section:    (1.5,   0.3,    0,     0.3,   0,    0.3),
    planes.grainy_picture:   (2,     0,      0,     0,     0,    0.7),
}
# fmt: on
LARGEST = {
    "linear": 380,
    "nonnegative": 150,
    "l1": 190,
    "tv": 190,
    "lp": 150,
    "auto": 170,
}  # unknowns, mostly
DIFFERENCES = ("first-difference", "second-difference")
SMOOTHERS = (lines.series, lines.staircase, lines.rates, planes.grainy_picture)  # their A is about diagonal


def draw(random: Generator, setting: str, count: int, recipe: Recipe | None = None) -> Case:
    """With up to `count` solutions, and the options for this one of the `SETTINGS`."""
    column = SETTINGS.index(setting)
    recipe = recipe or by_weight(random, {recipe: shares[column] for recipe, shares in SHARES.items()})
    case = recipe(random, setting, LARGEST[setting], count)
    if not (np.isfinite(case.y).all() and case.y.any(axis=0).all()):  # a scene was blank
        return draw(random, setting, count, recipe)
    options: dict[str, Any] = {}
    if setting in ("linear", "nonnegative"):
        may_be_plain, may_differ = (
            recipe not in SMOOTHERS,
            recipe is not lines.on_a_baseline and len(case.x) > 5,
        )
        options["L"] = one_of(random, [None, None, None] * may_be_plain + [*DIFFERENCES] * may_differ)
        options["nonnegative"] = setting == "nonnegative"
    elif setting == "lp":
        options["penalty"] = Lp(one_of(random, [1.2, 1.5, 1.5, 1.8]))
    elif setting != "auto":
        shape = case.options.get("shape", ())
        is_isotropic = setting == "tv" and shape and random.random() < (0.25 if case.is_dense else 0.5)
        options["penalty"] = TV(shape, True) if is_isotropic else setting
    if setting in ("l1", "tv", "auto") and recipe is not planes.grainy_picture:
        options["nonnegative"] = bool(case.x.min() >= 0 and random.random() < 0.3)
    return Case(case.A, case.x, case.y, options | case.options)
