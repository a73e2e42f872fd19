"""Each recipe of the docs beside its field's own method. `python tests/test_recipes.py` prints the errors."""

import re
from pathlib import Path

import numpy as np
import pytest
from pybaselines import Baseline
from scipy.optimize import least_squares

PAGE = Path(__file__).parents[1] / "docs/toolbox/recipes.md"
START, *BLOCKS = re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)
pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")


def run(number, seed):
    exec(START.replace("default_rng(0)", f"default_rng({seed})") + BLOCKS[number], names := {})
    return names


def errors(truth, **answers):
    """Of a list of answers, that of the best."""
    return {
        name: np.linalg.norm(np.atleast_2d(x) - truth, axis=1).min() / np.linalg.norm(truth)
        for name, x in answers.items()
    }


def baseline(seed):
    names = run(0, seed)
    y, arpls = names["y"], Baseline().arpls
    best = [arpls(y, lam=lam)[0] for lam in np.logspace(1, 8, 15)]
    guess = np.full(len(y), np.median(y))
    return errors(names["true_baseline"], ours=names["baseline"], usual=arpls(y)[0], best=best, guess=guess)


def unfolding(seed):
    """D'Agostini's iteration from the same prior, usually stopped after four steps. Errors are per bin."""
    names = run(1, seed)
    response, truth, iterates = names["response"], names["true_spectrum"], [names["prior"]]
    for _ in range(100):
        iterates.append(iterates[-1] * (names["counts"] / (response @ iterates[-1]) @ response))
    ratios = np.array(iterates) / truth
    return errors(np.ones(60), ours=names["unfolded"] / truth, usual=ratios[4], best=ratios, guess=ratios[0])


def inversion(seed):
    """Occam's inversion is told the noise, and takes the largest α that fits the data to it."""
    names = run(2, seed)
    models = [minimum(names, alpha) for alpha in np.logspace(0, -5, 16)]
    fitting = [one for one in models if np.std(names["forward"](one)[0] - names["data"]) <= 0.005] or models[
        -1:
    ]
    return errors(names["true_model"], ours=names["model"], usual=fitting[0], best=models, guess=np.zeros(60))


def minimum(names, alpha):
    forward, D = names["forward"], alpha**0.5 * np.diff(np.eye(60), axis=0)
    return least_squares(
        lambda model: np.append(forward(model)[0] - names["data"], D @ model),
        np.zeros(60),
        lambda model: np.vstack([forward(model)[1], D]),
    ).x


def test_recipes_are_short():
    assert max(len(code.splitlines()) for code in BLOCKS) < 15


@pytest.mark.parametrize("compared", [baseline, unfolding, inversion])
def test_a_recipe_is_near_the_best_that_the_usual_method_can_do(compared):
    rows = [compared(seed) for seed in range(3)]
    ours, best, guess = (np.mean([row[name] for row in rows]) for name in ("ours", "best", "guess"))
    assert ours < min(1.5 * best, 0.5 * guess)


def test_the_inversion_ends_at_the_minimum_of_the_nonlinear_problem():
    names = run(2, 0)
    np.testing.assert_allclose(names["model"], minimum(names, names["alpha"]), atol=2e-3)


if __name__ == "__main__":
    for compared in (baseline, unfolding, inversion):
        rows = [compared(seed) for seed in range(10)]
        print(compared.__name__, {name: f"{np.mean([row[name] for row in rows]):.3f}" for name in rows[0]})
