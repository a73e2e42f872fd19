"""The command line's grammar."""

import argparse
import re
import sys
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from paperlib import __version__
from paperlib.arrays import FloatArray
from paperlib.regularizers import Lp
from wellposed.cli import reproduce
from wellposed.files import ReadOptions
from wellposed.losses import LOSSES
from wellposed.operators.convolution import BOUNDARIES
from wellposed.request.arguments import NOISE_MODELS
from wellposed.request.constraints import SHAPES
from wellposed.request.missing import NAN_POLICIES
from wellposed.rules import RULES
from wellposed.solvers.linear.filters import METHODS
from wellposed.solvers.plain import SOLVERS

ROLES = (
    "a",
    "kernel",
    "y",
    "l",
    "x0",
    "sigma",
    "background",
    "lower",
    "upper",
    "weights",
    "grid",
    "axis",
    "sums",
)
READ_FIELDS = [field for field in fields(ReadOptions) if field.metadata]
EXAMPLES = """examples:
  {command} solve A.csv y.csv --plot fit.png --out result.npz
  {command} solve A.mtx y.txt --penalty tv --shape 32x32 --json
  {command} solve data.mat data.mat --a-variable A --y-variable b --nonnegative
  {command} solve --kernel response.txt signal.csv --y-column 2 --boundary zero
  {command} solve --kernel psf.png --normalize-kernel photo.tif --out sharp.tif
  {command} compare A.csv y.csv
  {command} smooth data.csv --period year --plot fit.png
  {command} reproduce my-copy --quick
"""


class UsageError(ValueError):
    """The words of a command do not make sense together."""


def command_name() -> str:
    """The command has two names, and its messages use the one that was typed."""
    script = Path(sys.argv[0] if sys.argv else "")
    typed = script.parent.name if script.name == "__main__.py" else script.stem
    return "wellposed" if typed == "wellposed" else "paperlib"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        style = argparse.RawDescriptionHelpFormatter
        super().__init__(
            epilog=EXAMPLES.format(command=command_name()),
            formatter_class=style,
            allow_abbrev=False,
            **options,
        )
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf$)")  # -1e-3 is a value, not an option

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def parse(words: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(prog=command_name(), description="Solve Ax = y stably, with alpha chosen from the data.")
    parser.add_argument("--version", action="version", version=f"{command_name()} {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    solve = _problem_command(commands, "solve", "choose alpha and solve")
    solve.add_argument("--rule", choices=RULES, metavar="RULE", help=", ".join(RULES))
    solve.add_argument("--alpha", type=float, help="use this alpha, and choose none")
    solve.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="the whole result (.npz), or x alone (.csv, .tsv, .txt, .npy, .tif, .png)",
    )
    solve.add_argument("--band", type=float, metavar="LEVEL", help="write x, low and high, such as for 0.9")
    solve.add_argument(
        "--axis", metavar="FILE", help="the positions of the data, numbers or dates, for --plot"
    )
    solve.add_argument(
        "--interval", type=float, metavar="LEVEL", help="limits for the sum of x and the background"
    )
    solve.add_argument("--sums", metavar="FILE", help="for --interval, a row of weights for each sum over x")
    solve.add_argument("--axis-label", metavar="TEXT", help="what the plot calls them")
    _problem_command(commands, "compare", "show every rule's pick")
    _smooth_command(commands)
    reproduce.describe(commands.add_parser("reproduce", help="lay out the compendium in a folder and run it"))
    if words and words[0] in commands.choices:  # lets options stand between the two files
        return commands.choices[words[0]].parse_intermixed_args(
            words[1:], argparse.Namespace(command=words[0])
        )
    return parser.parse_args(words)


def _problem_command(commands: Any, name: str, purpose: str) -> argparse.ArgumentParser:
    usage = f"{command_name()} {name} (A | --kernel FILE) Y [options]"
    parser = commands.add_parser(name, prog=f"{command_name()} {name}", help=purpose, usage=usage)
    parser.add_argument(
        "files",
        nargs="+",
        metavar="A Y",
        help="the matrix and the data: text, .npy, .npz, .mat, .h5, .nc, .mtx or .xlsx; Y also PNG or TIFF",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw to .png, .pdf or .svg")
    parser.add_argument("--grid-label", metavar="TEXT", help="what the plot calls the positions of x")
    parser.add_argument("--all-columns", action="store_true", help="solve for each column of Y")
    parser.add_argument("--shared-alpha", action="store_true", help="the same, with one alpha for all")
    add = parser.add_argument_group("the problem: min |(Ax - y) / sigma|^2 + alpha R(x - x0)").add_argument
    add("--penalty", type=_penalty, help="l2 (default), l1, tv, isotropic-tv, such as l1.5, or auto")
    add("--loss", choices=LOSSES, help="linear (least squares), huber for wild samples, poisson for counts")
    add("--method", choices=METHODS, metavar="METHOD", help=", ".join(METHODS))
    add("--L", dest="L", metavar="NAME|FILE", help="first-difference, second-difference, auto, or a matrix")
    add("--x0", metavar="NUMBER|FILE", help="a guess that the penalty pulls towards")
    add("--sigma", metavar="NUMBER|FILE", help="the standard deviation of each datum, or their covariance")
    add("--background", metavar="NAME|FILE", help="constant, linear or columns, fitted free of the penalty")
    add("--nonnegative", action="store_true", default=None, help="require x >= 0")
    add("--bounds", nargs=2, metavar=("LOWER", "UPPER"), help="for x; each a number, a file or none")
    add("--constraints", choices=SHAPES, action="append", help="a shape of x; repeat it to combine them")
    add("--absolute-sigma", action="store_true", default=None, help="sigma is the noise level itself")
    add("--real", action="store_true", default=None, help="require a real x for complex data")
    add("--weights", metavar="FILE", help="for each entry's term in the penalty l1")
    add("--grid", metavar="FILE", help="the positions of x, numbers or dates, for differences and the plot")
    add("--shape", type=_whole_numbers, metavar="ROWSxCOLUMNS", help="of x as an image")
    add("--noise", type=float, metavar="NORM", help="for the rule discrepancy")
    add("--noise-model", choices=NOISE_MODELS, help="white if the noise is known to be uncorrelated")
    add("--nan-policy", choices=NAN_POLICIES, help="omit leaves out the empty, NaN and NA cells of Y")
    add("--alphas", type=_grid, metavar="LOW:HIGH[:N]|A,B,...", help="the grid to choose within")
    add("--tol", type=float, metavar="GAP", help="the certified relative duality gap")
    add("--solver", choices=SOLVERS)
    add = parser.add_argument_group("a convolution in place of A").add_argument
    add("--kernel", metavar="FILE", help="the impulse response; if it is 2-D or 3-D, so is Y")
    add("--normalize-kernel", action="store_true", help="scale it to sum 1, so that x has the scale of Y")
    add("--boundary", choices=BOUNDARIES, help="periodic by default")
    add(
        "--origin",
        type=_whole_numbers,
        metavar="INDEX",
        help="of zero lag; the middle by default, 0 if causal",
    )
    _reading_options(parser, ROLES, "--y-column 2, --a-variable K")
    return parser


def _smooth_command(commands: Any) -> None:
    parser = commands.add_parser(
        "smooth", prog=f"{command_name()} smooth", help="draw a smooth curve through a series"
    )
    add = parser.add_argument
    add("file", metavar="DATA", help="a column of positions, numbers or dates, and one of values")
    add(
        "--period",
        metavar="NUMBER|NAME",
        help="after which the curve repeats; for dates also year, week, day",
    )
    add("--sigma", metavar="NUMBER|FILE", help="the standard deviation of each value; or give --sigma-column")
    add("--absolute-sigma", action="store_true", default=None, help="sigma is the noise level itself")
    add("--noise-model", choices=NOISE_MODELS, help="white if the noise is known to be uncorrelated")
    add("--loss", choices=LOSSES, help="linear (least squares), huber for wild samples, poisson for counts")
    add("--penalty", choices=("l2", "l1"), help="l1 allows corners")
    add("--nonnegative", action="store_true", default=None, help="require a curve >= 0")
    add("--constraints", choices=SHAPES, action="append", help="its shape; repeat it to combine them")
    add("--rule", choices=RULES, metavar="RULE", help=", ".join(RULES))
    add("--alpha", type=float, help="use this alpha, and choose none")
    add("--noise", type=float, metavar="NORM", help="for the rule discrepancy")
    add("--plot", type=Path, metavar="FILE", help="draw to .png, .pdf or .svg")
    add("--out", type=Path, metavar="FILE", help="the whole curve (.npz), or a table (.csv, .tsv, .txt)")
    add("--at", metavar="FILE", help="the positions for that table; by default those of the data")
    add("--derivative", type=int, choices=(0, 1, 2), default=0, help="for that table; for dates, per day")
    add("--band", type=float, metavar="LEVEL", help="add the columns low and high, such as for 0.9")
    add("--json", action="store_true", help="print one JSON object")
    _reading_options(parser, ("t", "y", "sigma"), "--t-column day, --y-column 3")


def _reading_options(parser: argparse.ArgumentParser, roles: Sequence[str], examples: str) -> None:
    reading = parser.add_argument_group(
        "reading files",
        "Each goes to every file that it suits (--column to Y). To address one input, put\n"
        f"{', '.join(f'{role}-' for role in roles)}\nin front: {examples}.",
    )
    for field in READ_FIELDS:
        flag = field.name.replace("_", "-")
        reading.add_argument(f"--{flag}", **field.metadata)
        for role in roles:
            reading.add_argument(f"--{role}-{flag}", **{**field.metadata, "help": argparse.SUPPRESS})


def _penalty(word: str) -> str | Lp:
    match = re.fullmatch(r"lp?[:=]?(\d\.\d+)", word)
    try:
        return Lp(float(match[1])) if match else word
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def _whole_numbers(word: str) -> tuple[int, ...]:
    if not re.fullmatch(r"\d+([x,× ]\d+){0,2}", word.lower()):
        raise argparse.ArgumentTypeError(f"expected such as 100 or 32x32, not {word!r}")
    return tuple(map(int, re.findall(r"\d+", word)))


def _grid(word: str) -> FloatArray:
    try:
        if ":" not in word:
            return np.array([float(part) for part in word.split(",")])
        low, high, *count = word.split(":", 2)
        if not 0 < float(low) < float(high) < np.inf:
            raise ValueError(word)
        return np.geomspace(float(low), float(high), int(count[0]) if count else 50)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected positive numbers such as 1e-8:1:50 or 0.1,1,10, not {word!r}"
        ) from None
