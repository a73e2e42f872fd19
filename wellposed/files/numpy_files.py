"""NumPy's .npy and .npz, and SciPy's sparse .npz. Headers are checked before any data is read."""

import zipfile
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from paperlib.arrays import Array, Operator
from wellposed.files.source import MAX_BYTES, Source
from wellposed.files.text import open_bytes

NUMERIC_KINDS = "biufc"


def read_npy(source: Source) -> Array:
    source.allow_options("a .npy file", "column")
    with open_bytes(source) as stream:
        shape, dtype = _header(stream)
        if dtype.kind not in NUMERIC_KINDS:
            raise source.error(
                f"holds values of type {dtype}; save a plain numeric array (objects are never unpickled)"
            )
        source.limit_shape(shape)
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)


def read_npz(source: Source) -> Operator:
    source.allow_options("a .npz file", "variable", "column")
    with zipfile.ZipFile(source.path) as archive:
        headers = {}
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as stream:
                    headers[member.removesuffix(".npy")] = _header(stream)

        def load(name: str) -> Array:
            source.limit_shape(headers[name][0])
            with archive.open(f"{name}.npy") as stream:
                return npy.read_array(stream, allow_pickle=False)

        if {"format", "shape", "data"} <= headers.keys() and headers["format"][1].kind in "SU":
            from scipy.sparse import load_npz

            source.allow_options("a sparse .npz file", "column")
            for shape, dtype in headers.values():
                source.limit_shape(shape)
                source.limit(int(np.prod(shape)) * dtype.itemsize, MAX_BYTES, "bytes unpacked")
            source.limit_shape(list(load("shape")[:3]), sparse=True)
            return load_npz(source.path)
        shapes = {key: s for key, (s, dtype) in headers.items() if dtype.kind in NUMERIC_KINDS}
        return load(source.choose_variable(shapes))


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    is_first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    return shape, dtype
