"""From a command's files and options to the arguments of `wellposed.solve`."""

import warnings
from argparse import Namespace
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from paperlib.arrays import Array
from paperlib.regularizers import L1
from wellposed.cli.arguments import READ_FIELDS, ROLES, UsageError
from wellposed.files import (
    FileNote,
    ReadOptions,
    images,
    read_array,
    read_matrix,
    read_positions,
    read_vector,
)
from wellposed.files.read import read_part
from wellposed.files.source import dimensions
from wellposed.operators import Convolution
from wellposed.request.background import BACKGROUNDS
from wellposed.request.penalty import SMOOTHINGS

PASSED_ON = (
    "rule", "alpha", "alphas", "penalty", "method", "nonnegative", "noise", "shape", "tol", "solver",
    "noise_model", "nan_policy", "real", "loss", "absolute_sigma", "constraints",
)  # fmt: skip
TABLE_OPTIONS = {"table", "skip_rows", "skip_footer", "header", "index_column"}
TEXT_OPTIONS = TABLE_OPTIONS | {"delimiter", "decimal", "encoding"}
OPTIONS_BY_SUFFIX: dict[str, set[str]] = {
    **{suffix: set() for suffix in (".npy", ".mtx", *images.SUFFIXES)},
    **{suffix: {"variable"} for suffix in (".npz", ".mat", ".h5", ".hdf5", ".hdf", ".nc", ".nc4", ".nxs")},
    ".xlsx": TABLE_OPTIONS | {"sheet"},
}


ALONG_X, NUMBERS = ("x0", "lower", "upper", "weights"), ("x0", "lower", "upper", "sigma")
NAMES = {"l": SMOOTHINGS, "background": BACKGROUNDS}  # what an option takes in place of a file


class Problem(NamedTuple):
    A: Any
    y: Array
    keywords: dict[str, Any]
    picture: images.Image | None = None  # if y came as one


def input_files(options: Namespace) -> list[str]:
    return list(_files(options).values())


class _Inputs:
    """A command's files, by their roles."""

    def __init__(self, options: Namespace) -> None:
        self.options, self.files = options, _files(options)
        self.how = read_options(options, self.files)
        self.pictures: dict[str, images.Image] = {}

    def matrix(self, role: str) -> Any:
        return read_matrix(self.files[role], self.how[role])

    def array(self, role: str, as_table: bool, rows: int | None = None) -> Array:
        """An image comes as frames × rows × columns × channels, without the axes of length 1."""
        file, omits = self.files[role], self.options.nan_policy == "omit" and role in ("y", "sigma")
        if role == "y" and any(map(self._is_beside_y, ("grid", "axis"))):
            return read_part(file, self.how[role], "values", rows, omits, as_table)
        if not images.is_image(file):
            return (read_array if as_table else read_vector)(
                file, self.how[role], rows=rows, allow_missing=omits
            )
        picture = images.read(file, self.how[role], omits)
        picture = self.pictures[role] = picture if role == "y" else picture.grey()
        if role != "y" and picture.channels > 1:
            raise UsageError(f"{file} is a colour image or has channels, and only Y may be such")
        return np.atleast_1d(picture.pixels.squeeze())

    def depth(self, role: str) -> tuple[int, ...]:
        """The axis of an image along which a 3-D kernel blurs. That is never time, nor a channel."""
        picture = self.pictures[role]
        if picture.depth is None or (role == "kernel" and picture.depth != picture.frame_axes):
            raise UsageError(
                f"{self.files[role]} has the axes {picture.axes} ({dimensions(picture.values.shape)}), and "
                "a 3-D kernel blurs along Z, Y and X only; give a 2-D kernel, or if the planes are "
                "depths, save them as slices (in Fiji: Image > Properties)"
            )
        return picture.depth

    def columns(self, solved: tuple[int, ...]) -> Array:
        """Of the image y, with these axes in each. The picture remembers them for the way back."""
        self.pictures["y"] = replace(self.pictures["y"], solved=solved)
        return self.pictures["y"].columns()

    def for_each(self, role: str, length: int, as_image: bool = False) -> Any:
        """None, a number, or a value for each of so many entries."""
        if role not in self.files:
            return _number(_words(self.options)[role])
        values = self.array(role, as_image, None if as_image else length)
        return values.ravel() if role in self.pictures else values

    def positions(self, role: str, length: int) -> Array | None:
        if self._is_beside_y(role):
            return read_part(self.files[role], self.how[role], "positions", length)
        return read_positions(self.files[role], self.how[role], rows=length) if role in self.files else None

    def _is_beside_y(self, role: str) -> bool:
        """Whether the positions are left to be found in the data's own table."""
        if role not in self.files or self.how[role].column is not None or images.is_image(self.files[role]):
            return False
        paths, places = zip(*((Path(self.files[one]), self.how[one]) for one in (role, "y")), strict=True)
        is_same_table = len({(how.variable, how.sheet, how.table) for how in places}) == 1
        return is_same_table and all(map(Path.exists, paths)) and paths[0].samefile(paths[1])

    def sigma(self, rows: int, as_image: bool) -> Any:
        try:
            values = self.for_each("sigma", rows, as_image)
        except ValueError as refusal:  # as one of several columns; but a square of them is a covariance
            try:
                values = self.array("sigma", True)
            except ValueError:
                values = np.empty(0)
            if values.shape != (rows, rows):
                raise refusal from None
        return np.where(np.isnan(values), np.inf, values) if np.ndim(values) else values  # no sigma, no datum


def read(options: Namespace) -> Problem:
    given, many = _Inputs(options), options.all_columns or options.shared_alpha
    A, y = (_convolution if "kernel" in given.files else _matrix)(given, many)
    (rows, unknowns), picture = A.shape, given.pictures.get("y")
    is_image = len(getattr(A, "dims", ())) > 1
    keywords = {name: getattr(options, name, None) for name in PASSED_ON}
    along_x = {role: given.for_each(role, unknowns, bool(is_image or options.shape)) for role in ALONG_X}
    keywords |= {
        "L": given.matrix("l") if "l" in given.files else options.L,
        "x0": along_x["x0"],
        "sigma": given.sigma(rows, is_image),
        "background": given.array("background", True) if "background" in given.files else options.background,
        "bounds": options.bounds and (along_x["lower"], along_x["upper"]),
        "grid": given.positions("grid", unknowns),
        "shared_alpha": options.shared_alpha or (picture and picture.channels > 1) or None,
    }
    if options.weights is not None:
        if options.penalty != "l1":
            raise UsageError("--weights applies only with --penalty l1")
        keywords["penalty"] = L1(weights=np.ravel(along_x["weights"]))
    return Problem(A, y, {name: value for name, value in keywords.items() if value is not None}, picture)


def read_axis(options: Namespace, given: Problem) -> Array | None:
    """The positions of the data, for the plot."""
    rows, is_image = given.A.shape[0], len(getattr(given.A, "dims", ())) > 1
    axis = _Inputs(options).positions("axis", rows)
    if axis is not None and (is_image or len(axis) != rows):
        found = "Y is an image" if is_image else f"it has {len(axis)} values for {rows} data"
        raise UsageError(f"--axis {options.axis} must hold a position for each datum, but {found}")
    return axis


def read_sums(options: Namespace, given: Problem) -> Array | None:
    """The weights of `--interval`, with a row for each sum."""
    if options.sums is None:
        return None
    sums = np.atleast_2d(_Inputs(options).array("sums", as_table=True))
    if sums.shape[1] != (unknowns := given.A.shape[1]):
        raise UsageError(
            f"--sums {options.sums} has rows of {sums.shape[1]} weights, but x has {unknowns} entries"
        )
    return sums


def _convolution(given: _Inputs, many: bool) -> tuple[Convolution, Array]:
    options = given.options
    kernel = given.array("kernel", as_table=True)
    kernel = _scaled(kernel, options, given.pictures["kernel"].stored if "kernel" in given.pictures else None)
    is_stack = "kernel" in given.pictures and bool(given.depth("kernel"))
    y = given.array("y", many or kernel.ndim > 1)
    picture = given.pictures.get("y")
    if picture and (y.ndim > 1 or picture.frame_axes):
        if "kernel" in given.pictures:  # one that is a single row or column keeps its direction
            kernel = kernel.reshape(given.pictures["kernel"].pixels.shape[not is_stack : 3])
        if kernel.ndim == 1:
            raise UsageError(f"{given.files['y']} is an image, so the kernel must be 2-D too")
        solved = (given.depth("y") if is_stack else ()) + picture.plane
        shape, y = (1, *picture.lengths(solved))[-kernel.ndim :], given.columns(solved)
        y = y if y.shape[1] > 1 else y.reshape(shape)
    elif options.all_columns and kernel.ndim > 1:
        raise UsageError(f"--all-columns does not apply to an image, and the kernel is {kernel.ndim}-D")
    else:
        shape = (
            y.shape[:1] if many and kernel.ndim == 1 else y.shape if y.ndim > 1 else options.shape or y.shape
        )
    return Convolution(kernel, shape, options.boundary or "periodic", options.origin), y


def _matrix(given: _Inputs, many: bool) -> tuple[Any, Array]:
    A, files = given.matrix("a"), given.files
    y = given.array("y", many, A.shape[0])
    if picture := given.pictures.get("y"):
        spans = [picture.frame_axes + picture.plane, (picture.depth or ()) + picture.plane, picture.plane]
        if many and y.ndim == 2:  # as a table, whose first axis goes with the rows of A
            spans.insert(0, tuple(k for k in spans[0] if picture.values.shape[k] > 1)[:1])
        fitting = (axes for axes in spans if prod(picture.lengths(axes)) == A.shape[0])
        y = given.columns(next(fitting, picture.plane))
    if len(y) != A.shape[0]:
        raise UsageError(
            f"{files['a']} has {A.shape[0]} rows and {A.shape[1]} columns, but {files['y']} has "
            f"{len(y)} values; y needs one for each row of A"
        )
    return A, y


def _scaled(kernel: Array, options: Namespace, pixel_type: np.dtype[Any] | None) -> Array:
    total = kernel.sum()
    if options.normalize_kernel:
        if abs(total) <= 1e-12 * abs(kernel).sum():
            raise UsageError(f"--normalize-kernel cannot scale {options.kernel}, whose sum is 0")
        return kernel / total
    if pixel_type is not None and pixel_type.kind in "iu" and total > 1:
        note = f"its pixels sum to {total:g}, so x is that much fainter than the data"
        warnings.warn(f"{options.kernel}: {note}; to keep their scale, give --normalize-kernel", FileNote, 2)
    return kernel


def _files(options: Namespace) -> dict[str, str]:
    given = options.files
    if options.kernel is not None:
        if len(given) != 1:
            raise UsageError("--kernel takes the place of A, so give only the data file with it")
        files = {"kernel": options.kernel, "y": given[0]}
    elif len(given) != 2:
        raise UsageError("give two files, A and y; or --kernel FILE and y")
    elif options.boundary or options.origin:
        raise UsageError("--boundary and --origin apply only with --kernel")
    elif options.normalize_kernel:
        raise UsageError("--normalize-kernel applies only with --kernel")
    else:
        files = {"a": given[0], "y": given[1]}
    for role, word in _words(options).items():
        if word is None or word in NAMES.get(role, ()) or (role in NUMBERS and _number(word) is not None):
            continue
        if role in NAMES and not Path(word).exists():
            flag = "L" if role == "l" else role
            raise UsageError(f"--{flag} {word} is neither a file nor one of {', '.join(NAMES[role])}")
        files[role] = word
    return files


def _words(options: Namespace) -> dict[str, str | None]:
    """Of the options that may name a file."""
    lower, upper = (None if word.lower() == "none" else word for word in options.bounds or ["none"] * 2)
    named = {role: getattr(options, role) for role in ("x0", "sigma", "background", "weights", "grid")}
    named |= {role: getattr(options, role, None) for role in ("axis", "sums")}  # `compare` has neither
    return named | {"l": options.L, "lower": lower, "upper": upper}


def read_options(options: Namespace, files: dict[str, str]) -> dict[str, ReadOptions]:
    chosen: dict[str, dict[str, Any]] = {role: {} for role in files}
    for name in (field.name for field in READ_FIELDS):
        flag = name.replace("_", "-")
        if (value := getattr(options, name)) is not None:
            suited = ["y"] if name == "column" else [r for r in files if name in _suits(files[r])]
            if not suited:
                raise UsageError(f"--{flag} applies to none of these files")
            for role in suited:
                chosen[role][name] = value
        for role in (*ROLES, "t"):
            if (value := getattr(options, f"{role}_{name}", None)) is not None:
                if role not in files:
                    raise UsageError(f"--{role}-{flag} is given, but no file for {role}")
                chosen[role][name] = value
    return {role: ReadOptions(**chosen[role], flag_prefix=f"--{role}-") for role in files}


def _suits(file: str) -> set[str]:
    return OPTIONS_BY_SUFFIX.get(Path(file.lower().removesuffix(".gz")).suffix, TEXT_OPTIONS)


def _number(word: str | None) -> float | None:
    try:
        return None if word is None else float(word)
    except ValueError:
        return None
