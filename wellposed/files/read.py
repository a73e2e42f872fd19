"""Pick the reader by a file's content, and bring what it returns into the shape asked for."""

import os
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from paperlib.arrays import Array, Operator
from wellposed.files.netcdf import read_classic
from wellposed.files.numpy_files import NUMERIC_KINDS, read_npy, read_npz
from wellposed.files.options import ReadOptions
from wellposed.files.source import FileError, FileNote, NoPositions, Source, dimensions, excerpt, listing
from wellposed.files.text import open_bytes, read_text

FilePath: TypeAlias = str | os.PathLike[str]
DETECT = ReadOptions()
_UNREAD_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file; save it as plain .xlsx or CSV",
    b"CDF\x05": "netCDF in the format CDF-5; convert it with nccopy -k nc4",
    **dict.fromkeys([b"\x89PNG", b"II*\0", b"MM\0*"], "an image, which the command takes as Y or --kernel"),
    **{b"\x80" + bytes([n]): "a pickle, which is never loaded; use numpy.save" for n in range(2, 6)},
}


def read_matrix(path: FilePath, options: ReadOptions = DETECT, *, rows: int | None = None) -> Operator:
    """A 2-D array, or a CSR array if the file is sparse.

    `rows` is the height expected, if known. It tells a first row 0, 1, 2, ... from a header and a
    blank row from a missing value; a file of another height is still returned.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("A.csv").write_text("1,5;2\\n3;4,25\\n")
    >>> read_matrix("A.csv").tolist()
    [[1.5, 2.0], [3.0, 4.25]]
    """
    return _read(Source(Path(path), options, "matrix", rows))


def read_vector(
    path: FilePath, options: ReadOptions = DETECT, *, rows: int | None = None, allow_missing: bool = False
) -> Array:
    """A 1-D array from a row, a column or `options.column`. `rows` is as in `read_matrix`.

    With `allow_missing`, empty cells and the likes of NaN, NA and #N/A become NaN.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("y.csv").write_text("0.5\\nNA\\n2\\n")
    >>> read_vector("y.csv", allow_missing=True).tolist()
    [0.5, nan, 2.0]
    """
    return _read(Source(Path(path), options, "vector", rows, allow_missing))


def read_array(
    path: FilePath, options: ReadOptions = DETECT, *, rows: int | None = None, allow_missing: bool = False
) -> Array:
    """A dense array: 1-D from one row or column, else 2-D. The keywords are as in `read_vector`.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("kernel.txt").write_text("1 2 1\\n")
    >>> read_array("kernel.txt").tolist()
    [1.0, 2.0, 1.0]
    """
    return _read(Source(Path(path), options, "array", rows, allow_missing))


def read_positions(path: FilePath, options: ReadOptions = DETECT, *, rows: int | None = None) -> Array:
    """As `read_vector`, but a text file or a workbook may also hold dates or durations, which then are read.

    Examples
    --------
    >>> from pathlib import Path
    >>> from wellposed.files import ReadOptions
    >>> _ = Path("series.csv").write_text("day,level\\n2020-01-31,0.5\\n2020-02-03,0.7\\n")
    >>> read_positions("series.csv", ReadOptions(column="day")).astype("M8[D]").astype(str).tolist()
    ['2020-01-31', '2020-02-03']
    """
    return _read(Source(Path(path), options, "vector", rows, allow_dates=True))


def read_part(
    path: FilePath,
    options: ReadOptions,
    part: Literal["positions", "values"],
    rows: int | None = None,
    allow_missing: bool = False,
    as_table: bool = False,
) -> Array:
    """Of a file that holds a series: its dates or its first column, or else the values beside them."""
    wanted: Literal["array", "vector"] = "array" if as_table else "vector"
    return _read(Source(Path(path), options, wanted, rows, allow_missing, part == "positions", part))


def _read(source: Source) -> Operator:
    if source.wanted == "matrix" and source.options.column is not None:
        raise source.error(f"{source.flag('column')} does not apply to a matrix")
    with reading(source):
        return _load(source)


@contextmanager
def reading(source: Source) -> Iterator[None]:
    """Turn every failure into a `FileError`, and after a success announce the guesses."""
    try:
        yield
    except FileError:
        raise
    except MemoryError:
        raise source.error("does not fit in memory") from None
    except Exception as error:  # the libraries raise almost every type on a damaged file
        if isinstance(error, OSError) and error.filename and error.strerror:
            raise source.error(error.strerror.lower()) from error
        raise source.error(f"is damaged or cut short ({str(error)[:200]})") from error
    for note in source.notes:
        warnings.warn(note, FileNote, stacklevel=5)


def _load(source: Source) -> Operator:
    if not source.path.is_file():
        source.path.stat()
        raise source.error(f"is {'a directory' if source.path.is_dir() else 'special'}, not a file")
    with open_bytes(source) as stream:
        head = stream.read(128)
    if not head:
        raise source.error("is empty")
    for magic, description in _UNREAD_FORMATS.items():
        if head.startswith(magic):
            raise source.error(f"is {description}")
    suffix = Path(source.path.name.lower().removesuffix(".gz")).suffix
    is_zip, is_matlab = head.startswith(b"PK\x03\x04"), head.startswith(b"MATLAB") and b"\0" in head
    if (is_zip or is_matlab) and source.path.suffix.lower() == ".gz":
        raise source.error("is compressed twice; unpack it with gunzip first")
    # These libraries are slow to import, so only the one in use is.
    if is_zip and _is_workbook(source):
        from wellposed.files.workbook import read_workbook

        return _shaped(source, read_workbook(source))
    if is_matlab or (suffix == ".mat" and b"\0" in head):
        from wellposed.files.matlab import read_matlab

        values = read_matlab(source)
    elif head.startswith(b"\x89HDF") or suffix in (".h5", ".hdf5"):
        from wellposed.files.matlab import read_hdf5

        values = read_hdf5(source)
    elif head.startswith((b"CDF\x01", b"CDF\x02")):
        values = read_classic(source)
    elif b"%%MatrixMarket" in head.replace(b"\0", b"") or suffix == ".mtx":
        from wellposed.files.matrix_market import read_matrix_market

        values = read_matrix_market(source)
    elif is_zip:
        values = read_npz(source)
    elif head.startswith(b"\x93NUMPY"):
        values = read_npy(source)
    elif suffix in (".npy", ".npz", ".xlsx"):
        raise source.error(f"is damaged or not a {suffix} file")
    else:
        return _shaped(source, read_text(source))
    return _shaped(source, finite(source, _select_column(source, _numeric(source, values))))


def _is_workbook(source: Source) -> bool:
    with zipfile.ZipFile(source.path) as archive:
        names = archive.namelist()
    if "xl/workbook.xml" not in names and not any(name.endswith(".npy") for name in names):
        raise source.error(f"is neither .xlsx nor .npz, but an archive of {listing(names, 3)}")
    return "xl/workbook.xml" in names


def _numeric(source: Source, values: Operator) -> Operator:
    """Two dimensions of double precision, dense or CSR."""
    if values.dtype.kind not in NUMERIC_KINDS:
        raise source.error(f"holds {values.dtype}, not numbers")
    if 0 in values.shape:
        raise source.error("holds no data")
    if values.ndim > 2:
        values = values.squeeze()
    if values.ndim > 2:
        raise source.error(f"is {dimensions(values.shape)}; at most two dimensions are read")
    if values.ndim < 2:
        values = values.reshape(-1, 1)
    dtype = complex if values.dtype.kind == "c" else float
    if isinstance(values, np.ndarray):
        with np.errstate(all="ignore"):
            return values.astype(dtype, copy=False)
    from scipy.sparse import csr_array

    if hasattr(values, "check_format"):
        values.check_format(full_check=True)  # wrong indices would crash the conversion
        if (np.diff(values.indptr) < 0).any():
            raise ValueError("the sparse index is out of order")
    return csr_array(values, dtype=dtype)


def _select_column(source: Source, values: Operator) -> Operator:
    if source.options.column is None:
        if source.part == "positions" and min(values.shape) == 1:
            raise NoPositions(f"{source.path}: is one vector, which holds the values and no positions")
        if not source.part or min(values.shape) == 1:
            return values
        return values[:, :1] if source.part == "positions" else values[:, 1:]
    position = source.position("column", values.shape[1])
    if position is None:
        raise source.error(
            f"has no column {excerpt(str(source.options.column))}; "
            f"choose with {source.flag('column')} from 1 to {values.shape[1]}"
        )
    return values[:, [position]]


def finite(source: Source, values: Operator) -> Operator:
    entries = values if isinstance(values, np.ndarray) else values.data
    refused = np.isinf(entries) if source.allow_missing else ~np.isfinite(entries)
    if not refused.any():
        return values
    first = refused.argmax()
    is_dense = entries is values
    row, column = (
        np.unravel_index(first, values.shape) if is_dense else np.array(values.tocoo().coords)[:, first]
    )
    problem = f"{values[row, column]} is not a finite number"
    if np.isnan(values[row, column]):
        problem = (source.missing_reason or problem) + source.advice_on_missing()
    place = f"row {row + 1}, column {source.options.column or column + 1}"
    raise source.error(problem, place)


def _shaped(source: Source, values: Operator) -> Operator:
    is_dense, is_line = isinstance(values, np.ndarray), min(values.shape) == 1
    if source.wanted == "matrix":
        return np.ascontiguousarray(values) if is_dense else values
    if source.wanted == "vector" and not is_line:
        raise source.error(
            f"is {dimensions(values.shape)}, not a vector; "
            f"choose with {source.flag('column')} from 1 to {values.shape[1]}"
        )
    source.limit_shape(values.shape)
    dense = np.ascontiguousarray(values if is_dense else values.toarray())
    return dense.ravel() if is_line else dense
