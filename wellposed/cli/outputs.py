"""The files of `--out` and `--plot`: checked before the work, and written after it."""

import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

import wellposed
from paperlib.arrays import Array
from paperlib.atomic import destination
from wellposed.atomic import buffered, check_writable
from wellposed.cli import problem
from wellposed.cli.arguments import UsageError
from wellposed.files import images
from wellposed.files.images import png

DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": " ", ".dat": " "}
SUFFIXES = {"out": (".npz", ".npy", *DELIMITERS, *images.SUFFIXES), "plot": (".png", ".pdf", ".svg")}


def check(options: Namespace, inputs: list[str], out_suffixes: tuple[str, ...] = SUFFIXES["out"]) -> None:
    if (level := getattr(options, "band", None)) is not None and not (0 < level < 1 and options.out):
        raise UsageError("--band takes a level between 0 and 1, such as 0.9, and needs --out")
    interval = getattr(options, "interval", None)
    if not (0 < interval < 1 if interval is not None else getattr(options, "sums", None) is None):
        raise UsageError("--interval takes a level between 0 and 1, such as 0.9, and --sums needs it")
    for name in ("axis", "axis_label", "grid_label"):
        if getattr(options, name, None) and not options.plot:
            raise UsageError(f"--{name.replace('_', '-')} applies only with --plot")
    taken = dict.fromkeys(inputs, "an input")
    for name, suffixes in (SUFFIXES | {"out": out_suffixes}).items():
        target = getattr(options, name, None)
        if target is None:
            continue
        with naming(name, target):
            for file, role in taken.items():
                if _is_same(destination(target), destination(file)):
                    raise UsageError(f"--{name} {target} would overwrite {role}, {file}; choose another name")
            if target.suffix.lower() not in suffixes and not target.is_dir():
                raise UsageError(f"--{name} {target} must end in one of {', '.join(suffixes)}")
            check_writable(target)
        taken[target] = f"the file of --{name}"


def _is_same(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    # Many file systems ignore case. Nor can one be a file and the other's folder.
    return all(a.casefold() == b.casefold() for a, b in zip(one.parts, other.parts, strict=False)) and not (
        one.exists() or other.exists()
    )


def check_image(options: Namespace, given: problem.Problem) -> None:
    """If `--out` is an image, refuse now what could not be written after the solve."""
    if not options.out or options.out.suffix.lower() not in images.SUFFIXES:
        return
    shape = _shape_of_x(options, given)
    if len(shape) < 2 or ((options.all_columns or options.shared_alpha) and not given.picture):
        raise UsageError(
            f"--out {options.out} is an image, and x is not; give --shape ROWSxCOLUMNS, or draw x with --plot"
        )
    if not options.real and any(map(np.iscomplexobj, (given.A, given.y, *given.keywords.values()))):
        raise UsageError(f"--out {options.out} cannot hold a complex x; write a .npy")
    if options.band is not None:
        raise UsageError(f"--band does not go into an image; write a .npy or a .npz, not {options.out}")
    stand_in = np.broadcast_to(0.0, (prod(shape), given.y.size // given.A.shape[0]))
    if options.out.suffix.lower() == ".png" and not png.can_hold(_as_image(stand_in, options, given)):
        raise UsageError(f"--out {options.out}: a PNG takes one frame, grey or in 8-bit colour; write a .tif")
    is_tiff = options.out.suffix.lower() != ".png"
    if is_tiff and images.has_ome_name(options.files[-1]) and not images.has_ome_name(options.out.name):
        warnings.warn(f"Fiji shows the axes of {options.out} only if its name ends in .ome.tif", stacklevel=2)


def _shape_of_x(options: Namespace, given: problem.Problem) -> tuple[int, ...]:
    return tuple(options.shape or getattr(given.A, "dims", ()))


def _as_image(x: Array, options: Namespace, given: problem.Problem) -> images.Image:
    shape, picture = _shape_of_x(options, given), given.picture
    if picture is None:
        return images.Image(x.reshape(shape), "ZYX"[-len(shape) :], np.dtype(float)).squeezed()
    if shape[:-2] == (1,):
        shape = shape[1:]
    if options.kernel is None and shape != picture.lengths(picture.solved):
        picture = picture.without_pixel_size()  # only the matrix knows how large a pixel of x is
    return picture.with_solutions(x, shape)


def write(result: wellposed.Result | wellposed.Results, options: Namespace, given: problem.Problem) -> None:
    suffix, x = options.out.suffix.lower(), result.x
    if options.band is not None:
        x = np.stack([x, *result.band(options.band)], axis=-1)
    if suffix == ".npz":
        with naming("out", options.out):
            return result.save(options.out)
    with naming("out", options.out), buffered(options.out) as stream:
        if suffix in images.SUFFIXES:
            images.write(stream, options.out.name, _as_image(x, options, given))
        elif suffix == ".npy":
            np.save(stream, x)
        else:
            digits = "%.17g%+.17gj" if np.iscomplexobj(result.x) else "%.17g"
            is_single_band = options.band is not None and isinstance(result, wellposed.Result)
            columns = x.reshape(-1, 3) if is_single_band else x.reshape(len(x), -1)
            np.savetxt(stream, columns, [digits] * columns.shape[1], DELIMITERS[suffix])


def draw(
    subject: wellposed.Result | wellposed.Comparison | wellposed.Curve, target: Path, **options: Any
) -> None:
    import matplotlib

    matplotlib.use("Agg")
    with naming("plot", target), buffered(target) as stream:
        subject.plot(**options).savefig(stream, format=target.suffix[1:].lower(), dpi=130)


@contextmanager
def naming(flag: str, target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise UsageError(f"--{flag} {target} cannot be written: {error.strerror or error}") from error
