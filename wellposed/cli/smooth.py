"""`wellposed smooth`."""

import json
import warnings
from argparse import Namespace
from contextlib import suppress
from typing import Any

import numpy as np

import wellposed
from paperlib.arrays import Array
from wellposed.atomic import buffered
from wellposed.cli import commands, outputs
from wellposed.cli.arguments import UsageError
from wellposed.cli.problem import read_options
from wellposed.cli.wording import in_flags
from wellposed.files import FileNote, ReadOptions, read_positions, read_vector
from wellposed.files.read import read_part
from wellposed.files.source import NoPositions

PASSED_ON = (
    *("absolute_sigma", "noise_model", "loss", "penalty", "nonnegative", "constraints"),
    *("rule", "alpha", "noise"),
)


def run(options: Namespace) -> None:
    sigma, files = _number_or_text(options.sigma), {"t": options.file, "y": options.file}
    if isinstance(sigma, str) or (sigma is None and options.sigma_column):
        files["sigma"] = sigma or options.file
    outputs.check(options, [*files.values(), *filter(None, [options.at])], (".npz", *outputs.DELIMITERS))
    is_table = options.out and options.out.suffix.lower() != ".npz"
    if (options.at or options.derivative) and not is_table:
        raise UsageError("--at and --derivative apply only with a table as --out, such as curve.csv")
    how = read_options(options, files)
    t, y = _series(options.file, how["t"], how["y"])
    if "sigma" in files:
        sigma = np.nan_to_num(
            read_vector(files["sigma"], how["sigma"], rows=len(y), allow_missing=True),
            nan=np.inf,
            posinf=np.inf,
        )
    at = read_positions(options.at, ReadOptions(flag_prefix="--t-")) if options.at else np.unique(t)
    keywords = {name: getattr(options, name) for name in PASSED_ON} | {"sigma": sigma}
    given = {name: value for name, value in keywords.items() if value is not None}
    curve = wellposed.smooth(t, y, _number_or_text(options.period), **given)
    if is_table:
        _write_table(curve, at, options)
    elif options.out:
        with outputs.naming("out", options.out):
            curve.save(options.out)
    if options.plot:
        names = {f"{role}_label": str(how[role].column or "") for role in ("t", "y")}
        outputs.draw(
            curve, options.plot, **{key: name for key, name in names.items() if not name.isdecimal()}
        )
    print(json.dumps(commands.described(curve.result)) if options.json else in_flags(curve))


def _series(file: str, of_t: ReadOptions, of_y: ReadOptions) -> tuple[Array, Array]:
    """A value may be missing. Values alone are taken to be evenly spaced."""
    try:
        with warnings.catch_warnings(action="ignore", category=FileNote):  # the values' notes say the same
            t = read_part(file, of_t, "positions")
    except NoPositions:
        y = read_vector(file, of_y, allow_missing=True)
        warnings.warn(f"{file} has no positions, so they are 0, 1, 2 and so on", FileNote, 2)
        return np.arange(len(y)), y
    y = read_part(file, of_y, "values", len(t), allow_missing=True)
    if len(y) != len(t):
        raise UsageError(f"{file} has {len(t)} positions and {len(y)} values; check its first and last rows")
    if t.dtype.kind == "f" and np.array_equal(t, y):
        raise UsageError(f"one column of {file} is taken for both; give --t-column and --y-column")
    if t.dtype.kind == "f" and of_t.column is None and _is_sorted(y) and not _is_sorted(t):
        raise UsageError(
            f"the first column of {file} is not in order and the second is; give --t-column and --y-column"
        )
    return t, y


def _is_sorted(values: Array) -> bool:
    return bool((np.diff(values) >= 0).all() or (np.diff(values) <= 0).all())


def _write_table(curve: wellposed.Curve, at: Array, options: Namespace) -> None:
    name, mark = (
        ("y", "slope", "second_derivative")[options.derivative],
        outputs.DELIMITERS[options.out.suffix.lower()],
    )
    columns = {name: curve(at, options.derivative)}
    if options.band is not None:
        columns |= dict(zip(("low", "high"), curve.band(at, options.band, options.derivative), strict=True))
    if at.dtype.kind == "M":
        first: dict[str, Array] = {"t": np.datetime_as_string(at, "auto")}
    else:
        first = {"seconds": at / np.timedelta64(1, "s")} if at.dtype.kind == "m" else {"t": at}
    rows = zip(*(column.tolist() for column in (first | columns).values()), strict=True)
    with outputs.naming("out", options.out), buffered(options.out) as stream:
        stream.writelines(f"{mark.join(map(str, row))}\n".encode() for row in ([*first, *columns], *rows))


def _number_or_text(word: str | None) -> Any:
    with suppress(ValueError):
        return float(word or "")
    return word
