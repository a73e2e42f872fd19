"""Users' data sets in the compendium. Their options are those of the command line."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, cast

import numpy as np

import wellposed
from paperlib import problems
from wellposed.cli import arguments, problem

COMMAND_LINE_ONLY = (
    "--out", "--plot", "--json", "--all-columns", "--shared-alpha", "--band", "--help",
    "--interval", "--sums", "--axis", "--axis-label", "--grid-label",
)  # fmt: skip


def input_files(name: str, **dataset: Any) -> list[str]:
    """The files that a data set reads. A wrong option is refused here, before anything runs."""
    try:
        return problem.input_files(_parsed(**dataset))
    except ValueError as error:
        raise ValueError(f"datasets: {name!r}: {error}") from error


def solve_and_compare(
    A: str | None, y: str | None, kernel: str | None, options: Mapping[str, Any]
) -> tuple[wellposed.Result, wellposed.Comparison]:
    """With no files, a generated example goes through the same readers."""
    if A is None and y is None and kernel is None:
        example = problems.gravity(80)
        with TemporaryDirectory() as folder:
            A, y = (str(Path(folder) / name) for name in ("A.csv", "y.csv"))
            np.savetxt(A, example.A, delimiter=",")
            np.savetxt(y, problems.add_noise(example.y, 0.02))
            return solve_and_compare(A, y, None, options)
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        operator, data, keywords, _ = problem.read(_parsed(A=A, y=y, kernel=kernel, options=options))
        try:
            result = wellposed.solve(operator, data, **keywords)
            shared = {key: value for key, value in keywords.items() if key not in ("rule", "alpha")}
            comparison = wellposed.compare(operator, data, **shared)
        except (ValueError, TypeError) as error:
            raise arguments.UsageError(str(error)) from error
    for note in notes:  # printed plainly, since a warning would name paths of this computer
        print(note.message)
    return cast(wellposed.Result, result), comparison


def _parsed(
    y: str | None,
    A: str | None = None,
    kernel: str | None = None,
    options: Mapping[str, Any] | None = None,
) -> Any:
    words = [] if kernel is None else [f"--kernel={kernel}"]
    for key, value in (options or {}).items():
        flag = f"--{key.replace('_', '-')}"
        if flag in COMMAND_LINE_ONLY:
            raise arguments.UsageError(f"the option {key!r} is for the command line only")
        if flag in ("--nonnegative", "--real", "--normalize-kernel") and isinstance(value, bool):
            words += [flag] * value
        elif flag == "--bounds" and isinstance(value, list):
            words += [flag, *map(str, value)]
        else:
            words.append(f"{flag}={','.join(map(str, value)) if isinstance(value, list) else value}")
    files = [name if not name.startswith("-") else f"./{name}" for name in (A, y) if name]
    return arguments.parse(["solve", *words, *files])
