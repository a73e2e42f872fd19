"""Noise and solutions that meet or break the paper's conditions, and what the rules then do."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import paperlib
from paperlib import conditions, problems
from paperlib.arrays import FloatArray
from paperlib.rules.selection import interior_minimum

from ...workflow.jobs import stream
from ..claims import Claim, signed, verdict
from ..statements import FAILS

SIZE, LEVEL = 2000, 1e-3
RANGE = (1e-12, 0.5)
RULES = ("simple-l", "quasi-optimality", "heuristic-discrepancy")
MEETS = 100.0  # on a finite range every constant is finite, so "breaks" means a large one


@dataclass(frozen=True)
class Example:
    """`curves` has the true error and each functional by α."""

    constants: dict[str, float]
    curves: pd.DataFrame

    def J(self, rule: str, interior: bool = False) -> float:
        """At the global minimum, which the theory is about; or at the interior one, as in the tables."""
        values, errors = self.curves[rule].to_numpy(), self.curves.error.to_numpy()
        return float(
            errors[interior_minimum(values).position if interior else values.argmin()] / errors.min()
        )


def examples(seed: int) -> dict[str, Example]:
    i = np.arange(1.0, SIZE + 1)
    values, x = i**-2, problems.diagonal(SIZE, 2, 0.5).x
    random = stream(seed, "examples")
    coloured = random.choice([-1, 1], SIZE) * i**-0.6
    band = coloured * (i <= 100)
    gapped = np.where((i <= 2) | (i >= 100), x / np.where(i >= 100, np.linalg.norm(x[99:]), 1), 0)
    return {
        "all conditions met": _example(values, x, coloured, LEVEL),
        "noise in a band": _example(values, x, band, LEVEL),
        "band and a far tail": _example(
            np.append(values[:-1], 1e-15), x, band + (i == SIZE) * np.linalg.norm(band), LEVEL
        ),
        "solution with a gap": _example(values, gapped, coloured, 1e-8),
    }


def overview(found: dict[str, Example]) -> pd.DataFrame:
    rows = [
        {"example": name}
        | example.constants
        | {f"J, {rule}": f"{example.J(rule):.3g} ({example.J(rule, interior=True):.3g})" for rule in RULES}
        for name, example in found.items()
    ]
    return pd.DataFrame(rows)


def claims(found: dict[str, Example]) -> list[Claim]:
    good = found["all conditions met"]
    needs = [
        ("MC₁", "noise in a band", "heuristic-discrepancy"),
        ("MC₂", "band and a far tail", "simple-l"),
        ("regularity 1", "solution with a gap", "simple-l"),
        ("regularity 2", "solution with a gap", "quasi-optimality"),
    ]
    made = []
    for condition, name, rule in needs:
        bad = found[name]
        separated = good.constants[condition] < MEETS < bad.constants[condition]
        made.append(
            Claim(
                f"Where {condition} is met {rule} works; without it its global minimum can fail",
                "Section 2.2",
                verdict(separated and good.J(rule) < FAILS < bad.J(rule)),
                f"In an example that meets it with the constant {good.constants[condition]:.2g}, the rule's "
                f"error is {good.J(rule):.3g} times the least. In one that needs the constant "
                f"{bad.constants[condition]:.2g} ({name}), it is {bad.J(rule):.3g} times the least at the "
                f"global minimum, and {bad.J(rule, interior=True):.3g} times at the interior one.",
            )
        )
    return signed(made, claims)


def _example(values: FloatArray, x: FloatArray, shape: FloatArray, level: float) -> Example:
    y = values * x
    noise = shape * level * np.linalg.norm(y) / np.linalg.norm(shape)
    path = paperlib.grid_path(paperlib.Diagonal(values), y + noise, alphas=np.geomspace(*RANGE, 150))
    curves = {"error": np.linalg.norm(path.solutions - x, axis=1)}
    curves |= {rule: path.values(rule) for rule in RULES}
    constants = {
        "MC₁": conditions.muckenhoupt_1(values**2, noise, RANGE),
        "MC₂": conditions.muckenhoupt_2(values**2, noise, RANGE),
        "regularity 1": conditions.regularity_1(values**2, x, RANGE),
        "regularity 2": conditions.regularity_2(values**2, x, RANGE),
    }
    return Example(constants, pd.DataFrame(curves, index=path.alphas))
