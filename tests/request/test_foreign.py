"""Other libraries' arrays give NumPy's answer, or a message that names the cause."""

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import wellposed
from paperlib import foreign

PROBLEM = wellposed.problems.heat(16)
A, Y = PROBLEM.A, wellposed.problems.add_noise(PROBLEM.y, 0.01)
POSITIONS = np.arange(1.0, 17)


def x_of(A=A, y=Y, **options):
    return wellposed.solve(A, y, alpha=1e-3, **options).x


@pytest.fixture
def labelled():
    xarray = pytest.importorskip("xarray")
    return lambda values, *dims: xarray.DataArray(values, dict.fromkeys(dims, POSITIONS), dims)


@pytest.fixture(params=["astropy.units", "pint"])
def quantity(request):
    return pytest.importorskip(request.param).Quantity


def test_xarray_gives_the_same(labelled):
    found = x_of(labelled(A, "t", "s"), labelled(Y, "t"), sigma=labelled(POSITIONS, "t"), x0=labelled(Y, "s"))
    assert_array_equal(found, x_of(sigma=POSITIONS, x0=Y))
    unnamed = type(labelled(Y, "t"))
    assert_array_equal(x_of(unnamed(A.T.copy()).T, unnamed(Y)), x_of(A.T.copy().T))


def test_xarray_in_another_order_is_refused(labelled):
    matrix, image = labelled(A, "t", "s"), labelled(np.outer(Y, Y) + 1, "row", "column")
    denoise = {"A": wellposed.Identity(image.shape), "y": image}
    for message, arguments in {
        "transpose A": {"A": matrix.T, "y": labelled(Y, "t")},
        "transpose y": {"A": matrix, "y": labelled(A, "run", "t")},
        r"y\.t has the labels of A\.t": {"A": matrix, "y": labelled(Y, "t")[::-1]},
        r"x0\.s has the labels of A\.s": {"A": matrix, "x0": labelled(Y, "s")[::-1]},
        r"y\.index has the labels of A\.t": {"A": matrix, "y": pd.Series(Y, POSITIONS[::-1])},
        r"sigma\.transpose": denoise | {"sigma": image.T},
        r"sigma\.column has the labels of y\.column": denoise | {"sigma": image[:, ::-1]},
    }.items():
        with pytest.raises(ValueError, match=message):
            x_of(**arguments)


def test_columns_may_have_any_name():
    frame = pd.DataFrame(A, columns=["dims", "unit", "units", "attrs", *range(12)])
    assert_array_equal(x_of(frame), x_of(frame.to_numpy()))


@pytest.mark.parametrize("kind", ["f2", "f4", ">f4", "c8", "f8"])
def test_the_precision_is_that_of_the_coarsest_part(kind):
    rounded, eps = A.astype(kind), np.finfo(kind).eps
    mixed = pd.DataFrame({"a": rounded[:, 0], "b": A[:, 1], "c": range(16)})
    assert {foreign.precision(value) for value in (rounded, list(rounded), mixed)} == {eps}


def test_polars_in_single_precision():
    polars, exact = pytest.importorskip("polars"), wellposed.problems.shaw(40)
    single = exact.A.astype("f4")
    wanted, found = (wellposed.solve(B, exact.y, rule="gcv") for B in (single, polars.DataFrame(single)))
    assert found.alpha == pytest.approx(wanted.alpha, rel=1e-3)


@pytest.mark.filterwarnings("ignore:The unit of the quantity is stripped")
def test_units_that_fit_change_nothing(quantity):
    volts, upper = quantity(Y, "V"), 0.5
    wanted = x_of(sigma=0.1, bounds=(0, upper))
    for matrix, unit in ((A, "V"), (A, "mA"), (quantity(A, "V / mA"), "mA")):
        bounds = (quantity(0, "kg"), quantity(upper, unit))
        assert_array_equal(x_of(matrix, volts, sigma=quantity(0.1, "V"), bounds=bounds), wanted)
    assert_array_equal(x_of(A, volts, sigma=quantity(np.eye(16), "V**2")), x_of(sigma=np.eye(16)))


def test_units_that_differ_are_refused(quantity):
    volts, side = quantity(Y, "V"), np.arange(4.0)
    for name, arguments in {
        "sigma": {"sigma": quantity(1, "mV")},
        "sigma.*covariance": {"sigma": quantity(np.eye(16), "V")},
        r"bounds\[1\].* y has": {"bounds": (0, quantity(1500, "mV"))},
        r"bounds\[0\].* x0 has": {"x0": quantity(1, "A"), "bounds": (quantity(1, "mA"), None)},
        "x0.*y over A": {"A": quantity(A, "V / A"), "x0": quantity(1, "mA")},
        "one part of A": {"A": [quantity(row, "m" if k else "km") for k, row in enumerate(A)]},
        "one axis of grid": {"grid": (quantity(side, "m"), quantity(side, "cm")), "L": "first-difference"},
    }.items():
        with pytest.raises(ValueError, match=f"{name}.*units are not converted"):
            x_of(**{"y": volts} | arguments)


def test_masks_are_not_lost_in_conversion():
    masked = np.ma.masked_array(np.where(POSITIONS == 4, 9e36, Y), POSITIONS == 4)

    class Variable:  # as netCDF4's and astropy's NDData
        def __array__(self, dtype=None, copy=None):
            return masked

    with pytest.raises(ValueError, match=r"y\[3\] is NaN"):
        x_of(y=Variable())
    assert_array_equal(x_of(y=Variable(), nan_policy="omit"), x_of(y=masked))
    with pytest.raises(ValueError, match=r"A\[0, 3\] is NaN"):
        x_of([masked] * 16)


@pytest.mark.parametrize(("key", "value"), [("scale_factor", 0.5), ("add_offset", 2), ("_FillValue", 16)])
def test_packed_values_are_refused(tmp_path, key, value):
    with h5py.File(tmp_path / "y.nc", "w") as file:
        file["y"] = POSITIONS.astype("i2")
        file["y"].attrs.update(scale_factor=1, add_offset=0, _FillValue=-1)
        assert_array_equal(x_of(y=file["y"]), x_of(y=POSITIONS))
        file["y"].attrs[key] = value
        with pytest.raises(ValueError, match=f"y holds .*{key}"):
            x_of(y=file["y"])
