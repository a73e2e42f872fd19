"""From a command's files and options to the arguments of `paperlib.solve`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from paperlib.cli.arguments import READ_FIELDS, ROLES, UsageError
from paperlib.files import ReadOptions, read_array, read_matrix, read_vector
from paperlib.operators import Convolution
from paperlib.operators.smoothing import DIFFERENCES

PASSED_ON = (
    "rule", "alpha", "alphas", "penalty", "method", "nonnegative", "noise", "shape", "tol", "solver",
)  # fmt: skip
TABLE_OPTIONS = {"skip_rows", "skip_footer", "header", "index_column"}
TEXT_OPTIONS = TABLE_OPTIONS | {"delimiter", "decimal", "encoding"}
OPTIONS_BY_SUFFIX: dict[str, set[str]] = {
    ".npy": set(),
    ".mtx": set(),
    ".npz": {"variable"},
    ".mat": {"variable"},
    ".xlsx": TABLE_OPTIONS | {"sheet"},
}


def input_files(options: Namespace) -> list[str]:
    return list(_files(options).values())


def read(options: Namespace) -> tuple[Any, Any, dict[str, Any]]:
    """A, y and the keywords."""
    files = _files(options)
    how = _read_options(options, files)
    many = getattr(options, "all_columns", False)
    if "kernel" in files:
        kernel = read_array(files["kernel"], how["kernel"])
        if many and kernel.ndim == 2:
            raise UsageError("--all-columns does not apply to an image, and the kernel is 2-D")
        y = (read_array if many or kernel.ndim == 2 else read_vector)(files["y"], how["y"])
        shape = len(y) if many else y.shape if y.ndim == 2 else options.shape or y.shape
        A = Convolution(kernel, shape, options.boundary or "periodic", options.origin)
    else:
        A = read_matrix(files["a"], how["a"])
        y = (read_array if many else read_vector)(files["y"], how["y"], rows=A.shape[0])
        if len(y) != A.shape[0]:
            raise UsageError(
                f"{files['a']} has {A.shape[0]} rows and {A.shape[1]} columns, but {files['y']} has "
                f"{len(y)} values; y needs one for each row of A"
            )
    keywords = {name: getattr(options, name, None) for name in PASSED_ON}
    keywords["L"] = read_matrix(files["l"], how["l"]) if "l" in files else options.L
    for name, length in {"x0": A.shape[1], "sigma": A.shape[0]}.items():
        keywords[name] = _number(getattr(options, name))
        if name in files:
            is_image = len(getattr(A, "dims", ())) == 2 or (name == "x0" and options.shape)
            reader = read_array if is_image else read_vector
            keywords[name] = reader(files[name], how[name], rows=None if is_image else length)
    return A, y, {name: value for name, value in keywords.items() if value is not None}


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
    else:
        files = {"a": given[0], "y": given[1]}
    if options.L is not None and options.L not in DIFFERENCES:
        if not Path(options.L).exists():
            raise UsageError(f"--L {options.L} is neither a file nor one of {', '.join(DIFFERENCES)}")
        files["l"] = options.L
    for name in ("x0", "sigma"):
        word = getattr(options, name)
        if word is not None and _number(word) is None:
            files[name] = word
    return files


def _read_options(options: Namespace, files: dict[str, str]) -> dict[str, ReadOptions]:
    chosen: dict[str, dict[str, Any]] = {role: {} for role in files}
    for name in (field.name for field in READ_FIELDS):
        flag = name.replace("_", "-")
        if (value := getattr(options, name)) is not None:
            suited = ["y"] if name == "column" else [r for r in files if name in _suits(files[r])]
            if not suited:
                raise UsageError(f"--{flag} applies to none of these files")
            for role in suited:
                chosen[role][name] = value
        for role in ROLES:
            if (value := getattr(options, f"{role}_{name}")) is not None:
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
