"""Packed and missing values, by netCDF's attribute conventions."""

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import netcdf_file

from wellposed.files import FileError, ReadOptions, read_matrix, read_vector

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.files.FileNote")
NAN, SHORT = np.nan, np.int16
CASES = {
    "packed": ("i2", [100, -1, 300], {"scale_factor": 0.5, "_FillValue": SHORT(-1)}, [50, NAN, 150]),
    "scaled, then shifted": ("i2", [100, 2, 4], {"scale_factor": 0.5, "add_offset": 7.0}, [57, 8, 9]),
    "offset alone": ("i2", [30000, 2, 3], {"add_offset": SHORT(30000)}, [60000, 30002, 30003]),
    "several marks": ("i4", [1, -8, -9], {"missing_value": np.array([-8, -9], "i4")}, [1, NAN, NAN]),
    "a mark in double precision": ("f4", [1, 1e20, 3], {"missing_value": np.float64(1e20)}, [1, NAN, 3]),
    "never written": ("f4", [1, 9.96921e36, 3], {}, [1, NAN, 3]),
    "bytes have no default": ("i1", [1, -127, 3], {}, [1, -127, 3]),
    "another fill than the default": ("i2", [1, -32767, 3], {"_FillValue": SHORT(3)}, [1, -32767, NAN]),
    "unsigned": ("i1", [1, -56, -1], {"_Unsigned": "true", "_FillValue": np.int8(-1)}, [1, 200, NAN]),
    "packed range": ("i2", [-1, 10, 11], {"scale_factor": 0.5, "valid_range": SHORT([0, 10])}, [NAN, 5, NAN]),
    "unpacked limit": ("i2", [8, 20, 22], {"scale_factor": 0.5, "valid_max": np.float32(10)}, [4, 10, NAN]),
    "a limit that rounds": ("f4", [0.7, 0.5, 1], {"valid_min": np.float64(0.7)}, [0.7, NAN, 1]),
}  # fmt: skip


def write_hdf5(path, values, attributes):
    with h5py.File(path, "w") as file:
        file["y"], file["time"] = values, np.zeros(3)
        file["time"].make_scale("This is a netCDF dimension but not a netCDF variable.         3")
        file["y"].attrs.update(
            {name: np.bytes_(v) if isinstance(v, str) else np.ravel(v) for name, v in attributes.items()}
        )


def write_classic(path, values, attributes):
    with netcdf_file(path, "w") as file:
        file.createDimension("time", None)
        variable = file.createVariable("y", values.dtype, ["time"])
        variable[:] = values
        for name, value in attributes.items():
            setattr(variable, name, value)


@pytest.mark.parametrize("write", [write_hdf5, write_classic])
@pytest.mark.parametrize("case", CASES)
def test_conventions(tmp_path, case, write):
    kind, stored, attributes, wanted = CASES[case]
    write(path := tmp_path / "y.nc", np.array(stored, kind), attributes)
    assert_allclose(read_vector(path, allow_missing=True), wanted, rtol=1e-7)
    if np.isnan(wanted).any():
        with pytest.raises(FileError, match=f"row {np.isnan(wanted).argmax() + 1}.* missing.*allow_missing"):
            read_vector(path)


def test_plain_hdf5_has_no_default_fill(tmp_path):
    write_hdf5(tmp_path / "y.h5", np.array([1, 65535, 3], "u2"), {})
    assert read_vector(tmp_path / "y.h5").tolist() == [1, 65535, 3]


def test_a_matrix_as_xarray_packs_it(tmp_path):
    xarray, A = pytest.importorskip("xarray"), np.random.default_rng(0).uniform(270, 300, (4, 6))
    packing = {"dtype": "i2", "scale_factor": 1e-3, "add_offset": 285.0, "_FillValue": -32768}
    data = xarray.Dataset({"A": (("t", "s"), A)}, {"t": np.arange(4.0)})
    data.to_netcdf(path := tmp_path / "A.nc", engine="scipy", encoding={"A": packing})
    assert_allclose(read_matrix(path, ReadOptions(variable="A")), A, atol=5.01e-4)
    path.write_bytes(path.read_bytes()[:-10])
    with pytest.raises(FileError, match="cut short"):
        read_matrix(path, ReadOptions(variable="A"))
