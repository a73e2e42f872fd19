import json
from pathlib import Path

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import wellposed
from wellposed.files import FileError, ReadOptions, images, source

KERNEL = np.outer([1, 2, 1], [1, 3, 2]).astype(np.uint8)
SCENE = np.random.default_rng(0).uniform(0.4, 0.6, (12, 16))
SOLVE = "solve --kernel k.png --normalize-kernel --alpha"


@pytest.fixture(autouse=True)
def kernel(with_files):
    Image.fromarray(KERNEL).save("k.png")


def solved(y, alpha):
    return wellposed.solve(wellposed.Convolution(KERNEL / KERNEL.sum(), y.shape), y, alpha=alpha).x


@pytest.mark.parametrize(
    ("name", "kind", "top", "how"),
    [
        ("y.png", "u1", 255, {}),
        ("y.png", "u2", 65535, {}),
        ("y.tif", "u1", 255, {}),
        ("y.tif", "u2", 65535, {"compression": "tiff_lzw"}),
        ("y.tif", "f4", -1e-3, {"compression": "tiff_adobe_deflate"}),
    ],
)
def test_grey_images_keep_their_scale(command, name, kind, top, how):
    y = (SCENE * top).astype(kind)
    Image.fromarray(y).save(name, **how)
    assert command(f"{SOLVE} 0.1 {name} --out x.tif")[::2] == (0, "")
    assert_allclose(np.asarray(Image.open("x.tif")), solved(y, 0.1), rtol=1e-6)
    if kind != "f4":
        assert command(f"{SOLVE} 0.1 {name} --out x.png")[::2] == (0, "")
        assert_array_equal(np.asarray(Image.open("x.png")), np.rint(solved(y, 0.1)))
        assert Path("x.png").read_bytes()[24] == 8 * y.itemsize  # the depth in the header


def test_losses_are_announced(command):
    Image.fromarray((SCENE > 0.5).astype("u1") * 255).save("y.png")
    tifffile.imwrite("y.tif", SCENE)
    assert "clips" in command(f"{SOLVE} 1e-4 y.png --out x.png")[2]
    assert "rounds" in command(f"{SOLVE} 1 y.tif --out x.png")[2]
    assert "sum to 24" in command("solve --kernel k.png y.png --alpha 1")[2]


def test_an_image_with_a_matrix(command):
    y = np.loadtxt("y.csv")
    tifffile.imwrite("y.tif", y.reshape(4, 10))
    assert command("solve A.csv y.tif --alpha 1 --shape 5x8 --out x.tif")[0] == 0
    expected = wellposed.solve(np.loadtxt("A.csv", delimiter=","), y, alpha=1).x
    assert_allclose(tifffile.imread("x.tif"), expected.reshape(5, 8))


@pytest.mark.parametrize(
    ("name", "shape"), [("y.png", (1, 5, 6, 3)), ("y.tif", (4, 5, 6, 1)), ("y.tif", (2, 5, 6, 3))]
)
def test_colour_and_stacks_are_solved_plane_by_plane(command, name, shape):
    pixels = np.random.default_rng(0).integers(0, 256, shape).astype(float)
    if name == "y.png":
        Image.fromarray(pixels[0].astype("u1")).save(name)
    else:
        tifffile.imwrite(
            name, pixels.astype("u1").squeeze(), photometric="rgb" if shape[3] == 3 else "minisblack"
        )
    assert_array_equal(images.read(name, ReadOptions()).pixels, pixels)
    assert command(f"{SOLVE} 1 {name} --out x.tif --plot x.png")[0] == 0
    found = images.read("x.tif", ReadOptions()).pixels
    for frame, channel in np.ndindex(shape[0], shape[3]):
        assert_allclose(found[frame, ..., channel], solved(pixels[frame, ..., channel], 1), rtol=1e-5)
    alphas = json.loads(command(f"solve --kernel k.png {name} --json")[1])["alpha"]
    assert (len(set(alphas)) == 1) == (shape[3] == 3)


def test_a_stack_with_a_stack_as_its_kernel_is_a_volume(command):
    random = np.random.default_rng(0)
    volume, kernel = random.random((6, 5, 7)), random.random((2, 3, 5))
    for name, values in {"y.tif": volume, "k.tif": kernel}.items():
        tifffile.imwrite(name, values, photometric="minisblack")
    assert command("solve --kernel k.tif y.tif --alpha 1 --boundary reflect --out x.tif")[0] == 0
    blur = wellposed.Convolution(kernel, volume.shape, "reflect")
    assert_allclose(tifffile.imread("x.tif"), wellposed.solve(blur, volume, alpha=1).x)


def test_a_free_boundary_writes_the_larger_scene(command):
    tifffile.imwrite("y.tif", SCENE)
    assert command(f"{SOLVE} 1 y.tif --boundary free --out x.tif")[0] == 0
    assert tifffile.imread("x.tif").shape == (14, 18)


@pytest.mark.parametrize("mode", ["P", "LA", "RGB", "RGBA"])
def test_grey_saved_as_colour_is_grey(mode):
    Image.fromarray(KERNEL).convert(mode).save("y.png")
    assert_array_equal(images.read("y.png", ReadOptions()).pixels, KERNEL[None, ..., None])


def test_bad_images_are_named(tmp_path):
    Image.new("RGBA", (4, 4)).save("clear.png")
    tifffile.imwrite("nan.tif", np.array([[1, 2], [np.nan, 3]]))
    (tmp_path / "cut.png").write_bytes((tmp_path / "k.png").read_bytes()[:45])
    for name, message in {
        "clear.png": "transparent",
        "nan.tif": "row 2, column 1",
        "cut.png": "cut short",
    }.items():
        with pytest.raises(FileError, match=f"{name}.*{message}"):
            images.read(name, ReadOptions())


@pytest.mark.parametrize("name", ["y.png", "y.tif"])
def test_the_limit_comes_before_decoding(monkeypatch, name):
    Image.new("L", (40, 40)).save(name)
    monkeypatch.setattr(source, "MAX_ENTRIES", 1000)
    monkeypatch.setattr("PIL.ImageFile.ImageFile.load", None)
    monkeypatch.setattr(tifffile.TiffFile, "asarray", None)
    with pytest.raises(FileError, match="too large"):
        images.read(name, ReadOptions())
