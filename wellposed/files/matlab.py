"""MATLAB files up to v7 through SciPy; v7.3 and other HDF5 files through h5py."""

import io
import struct
import zlib
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from paperlib.arrays import Array, Operator
from wellposed.files.netcdf import unpacked
from wellposed.files.numpy_files import NUMERIC_KINDS
from wellposed.files.source import CHUNK_BYTES, MAX_BYTES, Source

NUMERIC_CLASSES = {"double", "single", "logical", "sparse"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}
HEADER_BYTES = 128
COMPRESSED = 15
NUMERIC_ELEMENTS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16}
SPARSE_CLASS = 5


def read_matlab(source: Source) -> Operator:
    source.allow_options("a MATLAB file", "variable", "column")
    with source.path.open("rb") as stream:
        version, _ = scipy.io.matlab.matfile_version(stream)
        if version == 2:
            return read_hdf5(source, is_matlab=True)
        source.limit(source.path.stat().st_size, MAX_BYTES, "bytes")
        found = {n: (s, kind) for n, s, kind in scipy.io.whosmat(stream) if kind in NUMERIC_CLASSES}
        found.pop("__function_workspace__", None)
        name = source.choose_variable({key: shape for key, (shape, _) in found.items()})
        shape, kind = found[name]
        # A logical array may be sparse too; its unpacked size is checked below.
        source.limit_shape(shape, sparse=kind in ("sparse", "logical"))
        if version == 0:
            return scipy.io.loadmat(stream, variable_names=[name], spmatrix=False)[name]
        alone = dict(scipy.io.matlab.varmats_from_mat(stream))[name].getvalue()
    return scipy.io.loadmat(io.BytesIO(_unpacked(source, alone, shape)), spmatrix=False)[name]


def _unpacked(source: Source, content: bytes, shape: tuple[int, ...]) -> bytes:
    """A file of one variable, checked first: SciPy trusts its tags, and crashes on wrong ones."""
    header, element = content[:HEADER_BYTES], content[HEADER_BYTES:]
    tag = struct.Struct("<II" if header.endswith(b"IM") else ">II")
    if tag.unpack_from(element)[0] == COMPRESSED:
        packed = element[8:]
        size = tag.unpack(zlib.decompressobj().decompress(packed[:CHUNK_BYTES], 8))[1]
        source.limit(size, MAX_BYTES, "bytes unpacked")
        unpacker = zlib.decompressobj()
        element = unpacker.decompress(packed, size + 16)
        if not unpacker.eof:
            raise ValueError("a variable is not of its declared size")
    offset, parts = 8, 0
    while offset < len(element):
        code, size = tag.unpack_from(element, offset)
        size = 0 if code >> 16 else size  # up to four bytes are stored within the tag
        if code & 0xFFFF not in NUMERIC_ELEMENTS or offset + 8 + size > len(element):
            raise ValueError("a variable has an invalid part")
        offset, parts = offset + 8 + size + -size % 8, parts + 1
        source.limit(parts, 7, "parts in one variable")
    flags = tag.unpack_from(element, 16)[0]
    source.limit_shape(shape, sparse=flags & 0xFF == SPARSE_CLASS)
    return header + element


def read_hdf5(source: Source, is_matlab: bool = False) -> Operator:
    import h5py

    source.allow_options("an HDF5 file", "variable", "column")

    def stored_here(group: Any, name: str) -> bool:
        return isinstance(group.get(name, getlink=True), h5py.HardLink)

    def load(group: Any, name: str) -> Array:
        if not stored_here(group, name) or group[name].external or group[name].is_virtual:
            raise source.error(f"{name!r} refers to data elsewhere, which is never followed")
        source.limit_shape(group[name].shape)
        source.limit(group[name].nbytes, MAX_BYTES, "bytes unpacked")
        values = np.asarray(group[name])
        return values["real"] + 1j * values["imag"] if values.dtype.names else values

    def record(name: str, node: Any) -> None:
        kind = node.attrs.get("MATLAB_class", "")
        if not is_matlab:
            is_array = isinstance(node, h5py.Dataset) and node.dtype.kind in NUMERIC_KINDS and node.shape
            if is_array and "not a netCDF variable" not in str(node.attrs.get("NAME")):  # a bare dimension
                shapes[name] = node.shape
        elif "/" not in name and (kind.decode() if isinstance(kind, bytes) else kind) in NUMERIC_CLASSES:
            if isinstance(node, h5py.Dataset):
                shapes[name] = (0, 0) if node.attrs.get("MATLAB_empty") else node.shape[::-1]
            elif stored_here(node, "jc"):
                shapes[name] = (int(node.attrs["MATLAB_sparse"]), node["jc"].size - 1)

    shapes: dict[str, tuple[int, ...]] = {}
    with h5py.File(source.path, "r") as file:
        file.visititems(record)  # which follows no link
        name = source.choose_variable(shapes)
        node, shape = file[name], shapes[name]
        if 0 in shape:
            return np.empty(0)
        if not is_matlab:
            is_netcdf = "_NCProperties" in file.attrs or source.path.suffix.lower() in (".nc", ".nc4")
            return unpacked(source, load(file, name), node.attrs, is_netcdf)
        if isinstance(node, h5py.Dataset):
            return load(file, name).T  # MATLAB stores by columns
        source.limit_shape(shape, sparse=True)
        if "data" not in list(node):
            return scipy.sparse.csc_array(shape)
        data, rows, starts = (load(node, part).ravel() for part in ("data", "ir", "jc"))
        return scipy.sparse.csc_array((data, rows.astype(int), starts.astype(int)), shape=shape)
