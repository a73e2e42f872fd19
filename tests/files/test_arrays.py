import gzip
import io
import pickle
import struct
import subprocess
import sys
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_array_equal

from wellposed.files import FileError, ReadOptions, read_array, read_matrix, read_vector

A = np.array([[1.5, 0, 3], [0, -2.25, 6]])
BANNER = "%%MatrixMarket matrix coordinate real general\n"


def save_v73(path, fill):
    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file)
        for name in file:
            if isinstance(file.get(name, getlink=True), h5py.HardLink):
                file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")


def write_v73(path, matrix):
    def stored(values):
        parts = [values.real, values.imag]
        return np.rec.fromarrays(parts, names="real,imag") if np.iscomplexobj(values) else values

    def fill(file):
        if scipy.sparse.issparse(matrix):
            columns, group = matrix.tocsc(), file.create_group("A")
            group.attrs["MATLAB_sparse"] = np.uint64(matrix.shape[0])
            group["data"] = stored(columns.data)
            group["ir"], group["jc"] = columns.indices.astype("u8"), columns.indptr.astype("u8")
        else:
            file["A"] = stored(matrix.T)

    save_v73(path, fill)


def write_npz(path, matrix):
    (scipy.sparse.save_npz if scipy.sparse.issparse(matrix) else np.savez_compressed)(path, matrix)


def write_packed_mtx(path, matrix):
    with gzip.open(path, "wb") as stream:
        scipy.io.mmwrite(stream, matrix)


WRITERS = {
    "A.npz": write_npz,
    "v4.mat": lambda path, matrix: scipy.io.savemat(path, {"A": matrix}, format="4"),
    "v6.mat": lambda path, matrix: scipy.io.savemat(path, {"A": matrix, "about": "text"}),
    "v7.mat": lambda path, matrix: scipy.io.savemat(path, {"A": matrix}, do_compression=True),
    "v73.MAT": write_v73,
    "A.mtx": scipy.io.mmwrite,
    "A.mtx.gz": write_packed_mtx,
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("factor", [1, 1 - 2j])
@pytest.mark.parametrize("sparse", [False, True])
def test_round_trip(tmp_path, name, factor, sparse):
    path = tmp_path / name
    WRITERS[name](path, scipy.sparse.csr_array(A * factor) if sparse else A * factor)
    assert scipy.sparse.issparse(read_matrix(path)) == sparse
    assert_array_equal(read_array(path), A * factor)
    assert_array_equal(read_vector(path, ReadOptions(column=2)), A[:, 1] * factor)
    with pytest.raises(FileError, match=r"2 x 3, not a vector.*column="):
        read_vector(path)


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("sparse", [False, True])
def test_nan_and_truncation_are_refused(tmp_path, name, sparse):
    path, matrix = tmp_path / name, np.where(A == 6, np.nan, A)
    WRITERS[name](path, scipy.sparse.csr_array(matrix) if sparse else matrix)
    with pytest.raises(FileError, match=r"(row 2, column 3|line \d+): .*not a finite"):
        read_matrix(path)
    WRITERS[name](path, scipy.sparse.csr_array(A) if sparse else A)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 5])
    with pytest.raises(FileError, match=name):
        read_matrix(path)


@pytest.mark.parametrize("shape", [(3,), (1, 3), (3, 1), (1, 3, 1)])
def test_a_vector_in_any_orientation(tmp_path, shape):
    np.save(tmp_path / "y.npy", np.array([1, 2, 5], dtype=">i2").reshape(shape))
    for read in (read_vector, read_array):
        assert_array_equal(read(tmp_path / "y.npy"), np.array([1.0, 2, 5]), strict=True)


def test_several_variables_need_a_name(tmp_path):
    np.savez(tmp_path / "both.npz", A=A, y=A[:, :1])
    scipy.io.savemat(tmp_path / "both.mat", {"A": A, "y": A[:, :1]})
    save_v73(tmp_path / "both73.mat", lambda file: file.update(A=A.T, y=A[:, :1].T))
    for name in ("both.npz", "both.mat", "both73.mat"):
        with pytest.raises(FileError, match=r"variable=.* from A \(2 x 3\), y \(2 x 1\)"):
            read_matrix(tmp_path / name)
        with pytest.raises(FileError, match=r"decimal=.* does not apply"):
            read_matrix(tmp_path / name, ReadOptions(variable="A", decimal="comma"))
        assert read_vector(tmp_path / name, ReadOptions(variable="y")).tolist() == [1.5, 0]


def test_nothing_is_unpickled(tmp_path, saved):
    objects = np.array([1.0, 2.0], dtype=object)
    np.save(tmp_path / "y.npy", objects)
    np.savez(tmp_path / "y.npz", objects)
    for path in (tmp_path / "y.npy", tmp_path / "y.npz", saved(pickle.dumps(A), "A.npy")):
        with pytest.raises(FileError, match=r"never|objects are not read"):
            read_array(path)


def test_hdf5_references_to_other_files_are_not_followed(tmp_path, saved):
    other, raw = tmp_path / "other.mat", saved(A.tobytes(), "raw.bin")
    write_v73(other, A)
    for fill in (
        lambda file: file.update(A=h5py.ExternalLink(str(other), "/A")),
        lambda file: file.create_dataset("A", (2, 3), "f8", external=[(str(raw), 0, 48)]),
    ):
        save_v73(tmp_path / "A.mat", fill)
        with pytest.raises(FileError, match=r"no numeric array|never followed"):
            read_matrix(tmp_path / "A.mat")


def test_declared_sizes_are_refused_before_reading(tmp_path, saved):
    huge, header = (10**5, 10**5), io.BytesIO()
    fields = {"descr": "<f8", "fortran_order": False, "shape": huge}
    np.lib.format.write_array_header_1_0(header, fields)
    saved(header.getvalue(), "A.npy")
    with zipfile.ZipFile(tmp_path / "A.npz", "w") as archive:
        archive.writestr("A.npy", header.getvalue())
    save_v73(tmp_path / "v73.mat", lambda file: file.create_dataset("A", huge, "f8", chunks=True))
    scipy.io.savemat(tmp_path / "v6.mat", {"A": A})
    content = (tmp_path / "v6.mat").read_bytes()
    saved(content.replace(struct.pack("ii", 2, 3), struct.pack("ii", *huge)), "v6.mat")
    saved(BANNER + f"10 10 {10**12}\n", "entries.mtx")
    saved(BANNER + f"{10**12} 10 1\n1 1 1\n", "rows.mtx")
    for name in ("A.npy", "A.npz", "v73.mat", "v6.mat", "entries.mtx", "rows.mtx"):
        with pytest.raises(FileError, match="too large"):
            read_matrix(tmp_path / name)


def test_sparse_indices_are_checked(tmp_path):
    parts = {"data": [1.0], "indices": [99], "indptr": [0, 1, 1], "shape": [2, 2]}
    np.savez(tmp_path / "A.npz", format="csc", **parts)
    with pytest.raises(FileError, match="damaged"):
        read_matrix(tmp_path / "A.npz")


def test_matrix_market_spellings(saved):
    content = (BANNER + "% note\n1 2 2\n1 1 1.5D+03\n1 2 +2").replace("\n", "\r\n")
    assert read_vector(saved(content.encode("utf-16"), "y.mtx")).tolist() == [1500, 2]
    with pytest.raises(FileError, match="line 3: '1 1 1,5'"):
        read_matrix(saved(BANNER + "1 1 1\n1 1 1,5\n", "A.mtx"))
    with pytest.raises(FileError, match="banner"):
        read_matrix(saved("1 1 1\n1 1 1.5\n", "A.mtx"))


def test_matlab_ascii(saved):
    assert read_vector(saved("   1.5000000e+00\n  -2.0000000e+00\n", "y.mat")).tolist() == [1.5, -2]


def test_reference_files(shared):
    heat, tomo = shared / "reference/heat_100.mat", shared / "reference/tomo_16.mat"
    noisy = read_vector(heat, ReadOptions(variable="y_noisy", column=3))
    assert_array_equal(noisy, scipy.io.loadmat(heat)["y_noisy"][:, 2])
    assert (read_matrix(tomo, ReadOptions(variable="A")) != scipy.io.loadmat(tomo)["A"]).nnz == 0


def test_slow_libraries_are_imported_only_when_needed():
    code = "import sys, wellposed.files; print({'h5py', 'openpyxl', 'scipy.io'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
@pytest.mark.parametrize("sparse", [False, True])
def test_matrix_market_of_any_symmetry_must_be_whole(tmp_path, symmetry, sparse):
    path, lower = tmp_path / "A.mtx", np.tril(np.arange(1.0, 10).reshape(3, 3), -1)
    matrix = {"skew-symmetric": lower - lower.T, "hermitian": 1j * (lower - lower.T)}.get(
        symmetry, lower + lower.T
    )
    scipy.io.mmwrite(path, scipy.sparse.coo_array(matrix) if sparse else matrix, symmetry=symmetry)
    assert_array_equal(read_array(path), matrix)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(FileError, match="entries where its sizes call for"):
        read_matrix(path)


def test_plain_hdf5_by_the_name_of_a_data_set(tmp_path):
    path = tmp_path / "scan.h5"
    with h5py.File(path, "w") as file:
        file.update({"entry/A": A, "title": "text", "gain": 2.0, "far": h5py.ExternalLink("other.h5", "/A")})
    assert_array_equal(read_matrix(path), A)
    with h5py.File(path, "a") as file:
        file["entry/y"] = [1j, 2]
    with pytest.raises(FileError, match=r"variable=.* from entry/A \(2 x 3\), entry/y \(2\)$"):
        read_vector(path)
    assert read_vector(path, ReadOptions(variable="/entry/y")).tolist() == [1j, 2]
