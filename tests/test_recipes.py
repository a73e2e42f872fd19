"""The recipes of the docs minimize what they say, by CVXPY or in closed form."""

import re

import cvxpy as cp
import numpy as np
import pytest

import wellposed


@pytest.fixture(scope="module")
def after(root):
    """The names that are defined after the block that first has this one."""
    names, snapshots = {}, []
    for block in re.findall(r"```python\n(.*?)```", (root / "docs/recipes.md").read_text("utf-8"), re.DOTALL):
        exec(block, names)
        snapshots.append(dict(names))
    return lambda name: next(one for one in snapshots if name in one)


@pytest.mark.parametrize(("name", "result", "order"), [("rising", "steps", 1), ("convex", "bends", 2)])
def test_a_change_of_variables_bounds_the_differences(after, name, result, order):
    names = after(name)
    x = cp.Variable(names["n"])
    objective = cp.sum_squares(names["A"] @ x - names["y"]) + names[result].alpha * cp.sum_squares(
        cp.diff(x, order)
    )
    cp.Problem(cp.Minimize(objective), [cp.diff(x, order) >= 0]).solve(cp.CLARABEL)
    np.testing.assert_allclose(names[name], x.value, atol=1e-4)


def test_each_axis_gets_its_own_smoothness(after):
    names = after("mixed")
    alike = wellposed.solve(wellposed.Identity((20, 30)), names["image"], L="first-difference").x
    for name in ("layered", "mixed"):
        assert np.linalg.norm(names[name] - names["layers"]) < 0.8 * np.linalg.norm(alike - names["layers"])


def test_a_periodic_x_is_a_filter_of_the_fourier_series(after):
    names = after("periodic")
    gains = 1 / (1 + names["periodic"].alpha * (2 * np.sin(names["phase"] / 2)) ** 4)
    np.testing.assert_allclose(
        names["periodic"].x, np.fft.ifft(gains * np.fft.fft(names["y"])).real, atol=1e-9
    )
