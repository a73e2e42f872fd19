"""`wellposed solve` and `wellposed compare`."""

import json
from argparse import Namespace
from typing import Any

import numpy as np

import wellposed
from wellposed.cli import intervals, outputs, problem
from wellposed.cli.arguments import UsageError
from wellposed.cli.wording import in_flags
from wellposed.result.storage import scalars


def solve(options: Namespace) -> None:
    outputs.check(options, problem.input_files(options))
    if (options.all_columns or options.shared_alpha) and options.plot:
        raise UsageError("--plot draws one solution; choose it with --y-column, not --all-columns")
    given = problem.read(options)
    outputs.check_image(options, given)
    axis, sums = problem.read_axis(options, given), problem.read_sums(options, given)
    result = wellposed.solve(given.A, given.y, **given.keywords)
    if options.out:
        outputs.write(result, options, given)
    if options.plot:
        shown = result[len(result) // 2] if isinstance(result, wellposed.Results) else result
        labels = {f"{role}_label": _label(options, role) for role in ("axis", "grid")}
        outputs.draw(shown, options.plot, axis=axis, **labels)
    limits = intervals.rows(result, options.interval, sums) if options.interval else None
    if options.json:
        print(json.dumps(described(result) | ({"intervals": limits} if limits else {})))
    else:
        print(in_flags(result) + (f"\n\n{intervals.as_text(limits, options.interval)}" if limits else ""))


def compare(options: Namespace) -> None:
    outputs.check(options, problem.input_files(options))
    given = problem.read(options)
    comparison = wellposed.compare(given.A, given.y, **given.keywords)
    if options.plot:
        outputs.draw(comparison, options.plot, grid_label=_label(options, "grid"))
    each = {rule: described(result) for rule, result in comparison.items()}
    print(json.dumps(each) if options.json else comparison)


def _label(options: Namespace, role: str) -> str | None:
    """The one that is given, or else the name by which the positions were picked from their file."""
    names = (getattr(options, f"{role}_{option}") for option in ("label", "column", "variable"))
    return next((name for name in names if name and not name.isdecimal()), None)


def described(result: wellposed.Result | wellposed.Results) -> dict[str, Any]:
    if isinstance(result, wellposed.Results):
        overall = {"alpha": result.alpha.tolist(), "rule": result.rule, "status": result.status}
        return overall | {"columns": list(map(described, result))}
    outliers = {} if result.outliers is None else {"outliers": np.flatnonzero(result.outliers).tolist()}
    return scalars(result) | {"residual_norm": result.residual_norm} | outliers
