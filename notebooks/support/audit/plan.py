"""A notebook's experiments as jobs: each with its variants, the paper's solver and many repeats."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

import paperlib
from paperlib.experiments import BeyondThePaper, Table, Trial, plain_fista

from ..workflow.jobs import Job
from . import chance, edits
from .measures import Observer
from .published import TABLES
from .setups import Setup
from .variants import BASE, STEPS, label_of

TIGHTER = 10


def experiment(**arguments: Any) -> Table:
    """The runs, by the paper's solvers and rules; by the toolbox's if an edit has gone beyond those."""
    try:
        return paperlib.run_experiment(**arguments).runs
    except BeyondThePaper:
        return paperlib.experiment(**arguments).runs


@dataclass(frozen=True, eq=False)
class Case:
    """One experiment under one variant, at one μ."""

    name: str
    build: Callable[[], Setup]
    settings: Mapping[str, Any]
    labels: Mapping[str, Any]

    @cached_property
    def setup(self) -> Setup:
        """With the settings about the solver, which the notebook's function does not get."""
        setup = self.build()
        if not isinstance(setup, dict) or not {"A", "x", "alphas"} <= setup.keys():
            raise ValueError(f"the experiment {self.name!r} must return a dict with at least A, x and alphas")
        if STEPS in self.settings:
            solver = plain_fista(setup["A"], setup["penalty"], self.settings[STEPS])
            return setup | {"solver": solver}
        if "tolerance" in self.settings and not callable(setup.get("solver")):
            return {"tol": self.settings["tolerance"]} | setup
        return setup

    @cached_property
    def edits(self) -> list[str]:
        return edits.of_setup(self.name, self.setup, self.settings)


@dataclass
class Plan:
    """Iterating gives the jobs, for `Chapter.gather`.

    Attributes
    ----------
    rules, unlisted
        As for `paperlib.run_experiment`. The tables have a column for each of the first.
    repeats
        Up to this many runs per level show the role of chance in the paper's own experiments.
    job_per_level
        For slow solvers. Otherwise the levels share a factorization.
    """

    seed: int
    levels: Sequence[float]
    runs: int
    rules: Mapping[str, Any]
    unlisted: Mapping[str, Any] = field(default_factory=dict)
    repeats: int = 0
    job_per_level: bool = False
    cases: list[Case] = field(default_factory=list)

    def add(
        self,
        name: str,
        build: Callable[..., Setup],
        /,
        mus: Sequence[float] | None = None,
        variants: Sequence[Mapping[str, Any]] = (),
        paper_solver: Mapping[str, Any] | None = None,
        **settings: Any,
    ) -> None:
        """`build(**settings)` gives the setup, and gets each of `mus` as `mu`.

        A variant changes some settings, and one with `fista_iterations` runs the paper's solver for each
        of these counts. `paper_solver` is the variant that gets a table of its own.
        """
        if mus is not None and not len(mus):
            raise ValueError(f"mus is empty, so the experiment {name!r} has nothing to run")
        self.cases = [case for case in self.cases if case.name != name]  # a cell can be run twice
        others = [variant for variant in variants if variant != paper_solver]
        for mu in [None] if mus is None else mus:
            for changes in [{}, *filter(None, [paper_solver]), *others]:
                given = settings | {**changes} | ({} if mu is None else {"mu": mu})
                problem = {key: value for key, value in given.items() if key not in ("tolerance", STEPS)}
                built = cache(partial(build, **problem))
                counts = np.unique(changes[STEPS]).tolist() if STEPS in changes else [None]
                for steps in counts:
                    changed = {**changes} | ({STEPS: steps} if steps else {})
                    labels = {
                        "experiment": name,
                        "mu": float(mu or np.nan),
                        "variant": label_of(changed) or BASE,
                    }
                    labels |= {"steps": steps or np.nan, "is_paper_solver": changes is paper_solver}
                    self.cases.append(Case(name, built, given | changed, labels))

    @property
    def own_experiments(self) -> list[str]:
        """Those that the paper has no table for."""
        return list(dict.fromkeys(case.name for case in self.cases if case.name not in TABLES))

    def setup(self, name: str) -> Setup:
        """Of the experiment as its table has it, at the first μ."""
        return self._first(name).setup

    def __iter__(self) -> Iterator[Job]:
        if not len(self.levels) or min(self.levels) <= 0:
            raise ValueError(f"levels must be one or more positive numbers, not {self.levels}")
        groups = [[level] for level in self.levels] if self.job_per_level else [self.levels]
        for case in self.cases:
            yield from (partial(self._runs, case, levels) for levels in groups)
        for case in self.cases:
            if case.labels["variant"] == BASE and self.repeats > self.runs:
                yield partial(self._repeats, case)

    def one_draw(self, name: str, level: float) -> Trial:
        """The first run of an experiment at this level, for a closer look."""
        seen: list[Trial] = []

        def keep(trial: Trial, rule: str) -> dict[str, Any]:
            seen.append(trial)
            return {}

        self._study(self._first(name), [level], 1, keep, listed=True)
        return seen[0]

    def finished(self, trials: pd.DataFrame) -> pd.DataFrame:
        """With a column `edits`, which says for each of the paper's experiments how ours departs from it."""
        found = {}
        for name in dict.fromkeys(case.name for case in self.cases if case.name in TABLES):
            cases = [case for case in self.cases if case.name == name and case.labels["variant"] == BASE]
            runs = trials[(trials.experiment == name) & (trials.variant == BASE) & ~trials.is_repeat]
            changed = [*(edit for case in cases for edit in case.edits), *edits.of_runs(runs)]
            found[name] = edits.sentence(list(dict.fromkeys(changed)))
        trials = trials.assign(edits=trials.experiment.map(lambda name: found.get(name, "")))
        return trials[(trials.edits == "") | ~trials.is_repeat]

    def _first(self, name: str) -> Case:
        for case in self.cases:
            if case.name == name:
                return case
        raise ValueError(f"the plan has no experiment {name!r}")

    def _study(
        self,
        case: Case,
        levels: Sequence[float],
        runs: int,
        observe: Any,
        listed: bool = False,
        **changes: Any,
    ) -> pd.DataFrame:
        """A setup's own `rules` join those of the plan, or replace them."""
        setup = case.setup | changes
        rules = {**self.rules, **{k: v for k, v in self.unlisted.items() if k not in self.rules}}
        rules |= setup.pop("rules", {})
        options: dict[str, Any] = {
            "levels": levels,
            "runs": runs,
            "seed": (self.seed, case.name),
            "on_grid": True,
        }
        chosen = {name: rules[name] for name in self.rules} if listed else rules
        return pd.DataFrame(experiment(**setup, **options, rules=chosen, observe=observe))

    def _runs(self, case: Case, levels: Sequence[float]) -> pd.DataFrame:
        """`J_tighter` is J with a tenth of the tolerance. Solves that already meet that are not repeated."""
        is_base, tolerance = case.labels["variant"] == BASE, case.settings.get("tolerance", np.nan)
        runs = self._study(case, levels, self.runs, Observer(case.setup, tolerance, is_base))
        if is_base and "gap" in runs:
            runs["J_tighter"] = runs.J.where(runs.gap <= tolerance / TIGHTER)
            if "tol" in case.setup and runs.gap.between(tolerance / TIGHTER, tolerance).any():
                again = self._study(case, levels, self.runs, None, tol=tolerance / TIGHTER)
                runs["J_tighter"] = again.J.where(runs.gap <= tolerance)
        return runs.assign(**case.labels, is_repeat=False)

    def _repeats(self, case: Case) -> pd.DataFrame:
        if case.name not in TABLES or case.edits:
            return pd.DataFrame()
        runs = chance.runs(case.setup, (self.seed, case.name), self.levels, range(self.runs, self.repeats))
        return runs.assign(**case.labels, is_repeat=True)
