"""A kernel blurs along space only, and an output keeps the axes and the pixel size of the data."""

from itertools import permutations

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy import ndimage

import wellposed

LENGTHS = {"T": 2, "Z": 5, "C": 3, "Y": 6, "X": 4, "S": 3, "R": 2, "Q": 5}
KERNEL = np.pad([[[1.0]]], 1) + np.random.default_rng(0).uniform(0, 0.03, (3, 3, 3))
SOLVE = "solve --alpha 1e-12 y.tif --out x.tif --kernel"
STACKS = [("ome", "".join(order) + "YX") for order in permutations("TZC")]
STACKS += [("imagej", axes) for axes in ("TZCYX", "TZYX", "ZCYX", "ZYX")]
STACKS += [("ome", "TZYXS"), ("ome", "ZSYX"), ("plain", "ZTYX"), ("plain", "ZYXC"), ("plain", "XYZ")]


@pytest.fixture(autouse=True)
def kernels(with_files):
    tifffile.imwrite("volume.tif", KERNEL, photometric="minisblack")
    tifffile.imwrite("plane.tif", KERNEL[1])


def scene(axes, kind="f4"):
    return np.random.default_rng(1).uniform(0, 200, [LENGTHS[axis] for axis in axes]).astype(kind)


def save(values, dialect, axes, about=None, **tags):
    tags = {"photometric": "rgb" if "S" in axes else "minisblack"} | tags | {dialect: True}
    tags |= {"planarconfig": "separate"} if "SYX" in axes else {}
    tags.pop("plain", None)
    tifffile.imwrite("y.tif", values, metadata={"axes": axes} | (about or {}), **tags)


@pytest.mark.parametrize(("dialect", "axes"), STACKS)
@pytest.mark.parametrize(("name", "along"), [("volume", "ZYX"), ("plane", "YX")])
def test_a_blur_is_undone_along_its_own_axes(command, dialect, axes, name, along):
    x, kernel = scene(axes), tifffile.imread(f"{name}.tif")
    spread = np.moveaxis(
        kernel[(..., *[None] * (x.ndim - kernel.ndim))], range(kernel.ndim), [*map(axes.index, along)]
    )
    save(ndimage.convolve(x, spread, mode="wrap"), dialect, axes)
    assert command(f"{SOLVE} {name}.tif")[::2] == (0, "")
    with tifffile.TiffFile("x.tif") as file:
        assert (file.series[0].axes, file.series[0].kind) == (axes, dialect.replace("plain", "shaped"))
        assert_allclose(file.asarray(), x, atol=1e-3)


@pytest.mark.parametrize(("dialect", "axes"), [("imagej", "TYX"), ("ome", "TCYX"), ("plain", "QQYX")])
def test_only_depth_makes_a_volume(command, dialect, axes):
    save(scene(axes), dialect, axes)
    code, _, err = command(f"{SOLVE} volume.tif")
    assert code == 2 and f"y.tif has the axes {axes}" in err
    assert "y.tif" in command("solve --kernel y.tif volume.tif")[2]


def test_the_images_of_an_ome_file_stay_apart(command):
    with tifffile.TiffWriter("y.tif", ome=True) as file:
        for place in scene("RYX"):
            file.write(place)
    assert command(f"{SOLVE} volume.tif")[0] == 2
    assert command(f"{SOLVE} plane.tif")[0] == 0
    with tifffile.TiffFile("x.tif") as file:
        found = [ndimage.convolve(series.asarray(), KERNEL[1], mode="wrap") for series in file.series]
    assert_allclose(found, scene("RYX"), atol=1e-3)


@pytest.mark.parametrize("shape", [(3, 1, 3), (3, 1, 1), (1, 3, 1), (1, 1, 3)])
def test_a_thin_kernel_keeps_its_direction(command, shape):
    kernel = KERNEL[tuple(slice(None) if side > 1 else slice(1, 2) for side in shape)]
    tifffile.imwrite("thin.tif", kernel, photometric="minisblack", metadata={"axes": "ZYX"})
    save(ndimage.convolve(scene("ZYX"), kernel, mode="wrap"), "imagej", "ZYX")
    assert command(f"{SOLVE} thin.tif")[0] == 0
    assert_allclose(tifffile.imread("x.tif"), scene("ZYX"), atol=1e-3)


def test_imagej_keeps_its_calibration_and_colours(command):
    tables = list(np.random.default_rng(0).integers(0, 256, (3, 3, 256), "u1"))
    about = {"unit": r"\u00B5m", "zunit": "nm", "spacing": 300.5, "finterval": 2.5, "tunit": "min"}
    about |= {"mode": "composite", "LUTs": tables, "Labels": list(map(str, range(30)))}
    save(scene("TZCYX", "u2"), "imagej", "TZCYX", about, resolution=(1 / 0.065, 8))
    assert command(f"{SOLVE} volume.tif --alpha 1")[0] == 0
    with tifffile.TiffFile("y.tif") as before, tifffile.TiffFile("x.tif") as after:
        np.testing.assert_equal(after.imagej_metadata, before.imagej_metadata)
        assert after.pages[0].resolution == pytest.approx((1 / 0.065, 8))


def test_ome_keeps_its_calibration_and_channels(command):
    about = {"PhysicalSizeX": 65.0, "PhysicalSizeXUnit": "nm", "PhysicalSizeY": 0.125, "PhysicalSizeZ": 0.3}
    about |= {"TimeIncrement": 2.5, "TimeIncrementUnit": "ms"}
    save(scene("CTZYX", "u2"), "ome", "CTZYX", about | {"Channel": {"Name": ["a<b", "µ", "c"]}})
    assert command(f"{SOLVE} plane.tif")[0] == 0
    with tifffile.TiffFile("x.tif") as file:
        written = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]
    assert written.items() >= (about | {"PhysicalSizeYUnit": "µm"}).items()
    assert [channel["Name"] for channel in written["Channel"]] == ["a<b", "µ", "c"]


def test_the_name_asks_for_ome(command):
    save(scene("ZYX"), "imagej", "ZYX", {"unit": "micron", "spacing": 0.5}, resolution=(8, 4))
    assert command(f"{SOLVE} plane.tif --out x.ome.tif")[::2] == (0, "")
    with tifffile.TiffFile("x.ome.tif") as file:
        written = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]
    assert [written[f"PhysicalSize{end}"] for end in ("X", "Y", "Z", "ZUnit")] == [0.125, 0.25, 0.5, "µm"]
    assert "ends in .ome.tif" in command("solve --kernel plane.tif x.ome.tif --alpha 1 --out x.tif")[2]


@pytest.mark.parametrize("unit", [1, 2, 3])
def test_a_plain_file_keeps_its_resolution(command, unit):
    save(scene("YX"), "plain", "YX", resolution=(300, 72.5), resolutionunit=unit)
    assert command(f"{SOLVE} plane.tif --boundary free --alpha 1")[0] == 0
    with tifffile.TiffFile("x.tif") as file:
        assert (file.pages[0].resolution, file.pages[0].resolutionunit) == ((300, 72.5), unit)


def test_false_colours_leave_the_measurements_alone(command):
    green, values = np.outer([0, 257, 0], range(256)).astype("u2"), scene("YX", "u1")
    np.savetxt("k.txt", np.pad([[1.0]], 1))
    for tags in ({"photometric": "palette", "colormap": green}, {"photometric": "miniswhite"}):
        save(values, "imagej", "YX", **tags)
        assert command(f"{SOLVE} k.txt")[0] == 0
        with tifffile.TiffFile("x.tif") as file:
            assert_allclose(file.asarray(), values, atol=1e-4)
            assert_array_equal(file.pages[0].colormap, tags.get("colormap"))
            assert (file.pages[0].photometric == 0) == ("colormap" not in tags)


def test_the_colour_of_imagej_becomes_its_composite(command):
    save(scene("ZYXS", "u1"), "imagej", "ZYXS")
    np.savetxt("k.txt", np.pad([[1.0]], 1))
    assert command(f"{SOLVE} k.txt")[0] == 0
    with tifffile.TiffFile("x.tif") as file:
        assert (file.series[0].axes, file.imagej_metadata["mode"]) == ("ZCYX", "composite")
        assert_allclose(np.moveaxis(file.asarray(), 1, 3), scene("ZYXS", "u1"), atol=1e-4)


@pytest.mark.parametrize(("rows", "shape", "axes"), [(24, "2x12", "TZYX"), (120, "10x12", "TYX")])
def test_a_matrix_keeps_time_but_not_the_pixel_size(command, rows, shape, axes):
    np.save("A.npy", 2 * np.eye(rows))
    save(scene("TZYX"), "imagej", "TZYX", {"unit": "um"}, resolution=(8, 8))
    assert command(f"solve A.npy y.tif --alpha 1e-12 --shape {shape} --out x.tif")[0] == 0
    with tifffile.TiffFile("x.tif") as file:
        assert (file.series[0].axes, file.pages[0].resolution) == (axes, (1, 1))
        assert_allclose(file.asarray().ravel(), scene("TZYX").ravel() / 2, rtol=1e-6)


@pytest.mark.parametrize(
    ("axes", "kind", "kernel"), [("ZYX", "u1", "plane"), ("ZYX", "u1", "volume"), ("YXS", "u2", "plane")]
)
def test_what_no_png_can_hold_is_refused_before_the_solve(command, monkeypatch, axes, kind, kernel):
    save(scene(axes, kind), "plain", axes)
    monkeypatch.setattr(wellposed, "solve", lambda *_, **__: pytest.fail("solved"))
    for line in (f"--kernel {kernel}.tif y.tif", "A.csv y.csv --shape 2x4x5"):
        code, _, err = command(f"solve {line} --out x.png")
        assert code == 2 and "write a .tif" in err


def test_the_frames_of_an_animation_are_times(command):
    first, *rest = map(Image.fromarray, scene("ZYX", "u1"))
    first.save("y.png", save_all=True, append_images=rest, default_image=True)
    np.savetxt("k.txt", np.pad([[1.0]], 1))
    assert command("solve --kernel volume.tif y.png")[0] == 2
    assert command("solve --kernel k.txt y.png --alpha 1e-12 --out x.tif")[0] == 0
    assert_allclose(tifffile.imread("x.tif"), scene("ZYX", "u1")[1:], atol=1e-4)
