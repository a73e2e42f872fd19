"""Solve the suites with the weights in use, and sum up."""

import warnings
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

import wellposed
from training.scoring.suites import SUITES, Cases, mixed_solutions
from wellposed.auto import comparison
from wellposed.auto.hypotheses import BAD
from wellposed.request.arguments import make_task
from wellposed.rules import AUTO
from wellposed.search.goal import Goal
from wellposed.search.runs import runs

GOOD = 1.5  # a J
CLASSICAL = (
    "quasi-optimality",
    "simple-l",
    "l-curve",
    "gcv",
)  # the benchmark's notebook has them on the rest
Row = dict[str, Any]


def scored_cases(first: int, stride: int) -> pd.DataFrame:
    """A row for each case and rule, from every `stride`-th problem of each suite."""
    scorers = dict.fromkeys(SUITES, _choices_of_alpha) | {mixed_solutions: _choices_of_penalty}
    rows: list[Row] = []
    with warnings.catch_warnings(action="ignore", category=wellposed.ChoiceWarning):
        for suite, scorer in scorers.items():
            for cases in islice(suite(), first, None, stride):
                rows += [{"cases": cases.group, "problem": cases.name} | row for row in scorer(cases)]
    return pd.DataFrame(rows)


def _choices_of_alpha(cases: Cases) -> Iterator[Row]:
    paths = (run.path for run in runs(make_task(cases.A, cases.y, **cases.options), Goal(will_assess=False)))
    least = [np.linalg.norm(path.solutions - cases.x, axis=1).min() for path in paths]
    for rule in ("auto", *CLASSICAL * (cases.group == "outside, Tikhonov")):
        found = wellposed.solve(cases.A, cases.y, rule=rule, **cases.options)
        for result, best in zip(
            [found] if isinstance(found, wellposed.Result) else found, least, strict=True
        ):
            error = np.linalg.norm(result.x.ravel() - cases.x)
            yield {
                "rule": rule,
                "J": max(error / best, 1),
                "status": result.status,
                "estimate": (result.error or 0) / error,
            }


def _choices_of_penalty(cases: Cases) -> Iterator[Row]:
    """J is over the error of the best penalty, each at the α of "auto"."""
    assessments = {
        name: next(runs(make_task(cases.A, cases.y, **options), Goal(AUTO))).assessment
        for name, options in comparison.OPTIONS.items()
    }
    answers = comparison.evidence(assessments, cases.x.shape)[1]
    errors = {name: np.linalg.norm(answer.x - cases.x) for name, answer in answers.items()}
    quadratic = {name: assessments[name] for name in comparison.PENALTIES[:3]}
    judges = {
        'penalty="auto"': comparison.log_errors(assessments, cases.x.shape),
        "least `error`": {name: answer.error for name, answer in answers.items()},
        'L="auto"': comparison.log_errors(quadratic, cases.x.shape),
    }
    for rule, scores in judges.items():
        yield {"rule": rule, "J": errors[min(scores, key=scores.__getitem__)] / min(errors.values())}


def summary(files: Sequence[str]) -> str:
    """A table in Markdown."""
    lines = [
        "| cases | rule | count | geometric mean J | J > 3 | of these, `ok` "
        "| doubt with J < 1.5 (%) | `error` within a factor 3 (%) |",
        "|---" * 8 + "|",
    ]
    for (cases, rule), group in pd.concat(map(pd.read_csv, files)).groupby(["cases", "rule"]):
        is_bad, is_ok = group.J > BAD, group.status == "ok"
        cells = [cases, rule, len(group), f"{np.exp(np.log(group.J).mean()):.3f}", is_bad.sum()]
        if group.status.notna().all():
            shares = (~is_ok[group.J < GOOD]).mean(), group.estimate.between(1 / 3, 3).mean()
            cells += [(is_bad & is_ok).sum(), *(f"{100 * share:.0f}" for share in shares)]
        lines.append("| " + " | ".join(map(str, cells + [""] * (8 - len(cells)))) + " |")
    return "\n".join(lines) + "\n"
