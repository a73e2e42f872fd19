"""What a TIFF's pixels mean, and what is refused."""

import io
import logging
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageOps

from wellposed.files import FileError, FileNote, ReadOptions, images

pytestmark = [
    pytest.mark.usefixtures("with_files"),
    pytest.mark.filterwarnings("ignore::wellposed.files.FileNote"),
]
RANDOM = np.random.default_rng(0)
COLOUR, STACK = RANDOM.integers(0, 256, (6, 8, 3), "u1"), RANDOM.integers(1, 999, (5, 6, 7), "u2")
GREY, TABLE = COLOUR[..., 0].copy(), RANDOM.integers(0, 256, (3, 256), "u2")


def pixels(name="y.tif", **options):
    return images.read(name, ReadOptions(), **options).pixels.squeeze()


def shown(name):
    with Image.open(name) as file:
        return np.asarray(ImageOps.exif_transpose(file).convert("RGB"))


@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientations(orientation):
    exif = Image.Exif()
    exif[274] = orientation
    Image.fromarray(COLOUR).save("y.png", exif=exif)
    tags = {"extratags": [(274, "H", 1, orientation)], "resolution": (2, 5)}
    tifffile.imwrite("y.tif", COLOUR, **tags)
    tifffile.imwrite("planar.tif", np.moveaxis(COLOUR, 2, 0), photometric="rgb", byteorder=">", **tags)
    tifffile.imwrite("stack.tif", np.moveaxis(COLOUR, 2, 0), imagej=True, metadata={"axes": "ZYX"}, **tags)
    for name in ("y.png", "y.tif", "planar.tif"):
        assert_array_equal(pixels(name), shown("y.png"))
    assert_array_equal(np.moveaxis(pixels("stack.tif"), 0, 2), shown("y.png"))
    assert images.read("y.tif", ReadOptions()).spacings["X"].size == (0.5 if orientation < 5 else 0.2)


@pytest.mark.parametrize("mode", ["CMYK", "LAB", "YCbCr", "P"])
def test_colour_spaces_look_as_in_a_viewer(mode):
    converted = Image.fromarray(COLOUR).convert(mode)
    if mode == "CMYK":  # Pillow uses no black
        converted = Image.merge(mode, [*converted.split()[:3], Image.fromarray(GREY.T.reshape(6, 8))])
    converted.save("y.tif")
    assert_allclose(pixels(), np.asarray(converted.convert("RGB")), atol=1.5 if mode != "P" else 0)


def test_ycbcr_with_headroom():
    red_white_black = np.array([[[81, 90, 240], [235, 128, 128], [16, 128, 128]]] * 2, "u1")  # by BT.601
    tifffile.imwrite("y.tif", red_white_black, photometric="ycbcr", subsampling=(1, 1))
    with tifffile.TiffFile("y.tif", mode="r+b") as file:
        file.pages[0].tags["ReferenceBlackWhite"].overwrite((16, 1, 235, 1, 128, 1, 240, 1, 128, 1, 240, 1))
    assert_allclose(pixels()[0], [[255, 0, 0], [255, 255, 255], [0, 0, 0]], atol=2)


def test_jpeg_is_converted_once():
    pytest.importorskip("imagecodecs")
    flat = np.full((16, 16, 3), (200, 40, 90), "u1")
    tifffile.imwrite("y.tif", flat, compression="jpeg")
    assert_allclose(pixels(), flat, atol=3)


@pytest.mark.parametrize("scale", [1, 256, 257])
@pytest.mark.parametrize("imagej", [False, True])
def test_a_palette_gives_its_colours(scale, imagej):
    tifffile.imwrite("y.tif", GREY, colormap=TABLE * scale, imagej=imagej)
    assert_array_equal(pixels(), TABLE.T[GREY])


def test_each_page_has_its_own_palette_and_keeps_its_place():
    tables = [TABLE, TABLE[::-1], TABLE[:, ::-1]] * 3
    with tifffile.TiffWriter("y.tif") as file:
        for k, table in enumerate(tables):
            file.write(GREY, colormap=table * 257, metadata=None, compression="zlib" if k % 2 else None)
    assert_array_equal(pixels(), [table.T[GREY] for table in tables])


@pytest.mark.parametrize(("kind", "white"), [("?", 1), ("u1", 255), (">u2", 65535)])
def test_white_as_zero(kind, white):
    values = (GREY > 99 if kind == "?" else GREY).astype(kind)
    tifffile.imwrite("y.tif", values, photometric="miniswhite")
    with pytest.warns(FileNote, match="white as 0"):
        assert_array_equal(pixels(), white - values.astype(int))


def test_no_colour_space_means_black_as_zero():
    tifffile.imwrite("y.tif", GREY, byteorder="<")
    content = Path("y.tif").read_bytes()
    Path("y.tif").write_bytes(content.replace(b"\x06\x01\x03\0\x01\0", b"\x07\x01\x03\0\x01\0", 1))
    with tifffile.TiffFile("y.tif") as file:
        assert 262 not in file.pages[0].tags
    assert_array_equal(pixels(), GREY)


def test_signed_pixels_of_imagej():
    about = {"cf": 0, "c0": -32768.0, "c1": 1.0}
    tifffile.imwrite("y.tif", STACK[0] + 32768 - 500, imagej=True, metadata=about)
    assert_array_equal(pixels(), STACK[0] - 500.0)


def test_alpha_among_other_samples():
    samples = np.stack([STACK[:2], np.full_like(STACK[:2], 65535), STACK[2:4]], axis=-1)
    how = {"photometric": "minisblack", "extrasamples": [2, 0], "metadata": {"axes": "CYXS"}}
    tifffile.imwrite("y.tif", samples, **how)
    assert_array_equal(pixels(), np.dstack(STACK[[0, 2, 1, 3]]))
    samples[0, 0, 0, 1] = 255
    tifffile.imwrite("y.tif", samples, **how)
    with pytest.raises(FileError, match="transparent"):
        pixels()


@pytest.mark.parametrize("axes", ["CYX", "ZYX"])
def test_four_named_planes_are_no_colour(axes):
    tifffile.imwrite("y.tif", STACK[:4], photometric="rgb", planarconfig="separate", metadata={"axes": axes})
    image = images.read("y.tif", ReadOptions())
    assert (image.axes, image.is_rgb) == (axes, False)
    assert_array_equal(image.values, STACK[:4])


def test_no_data_is_missing():
    heights = np.where(GREY > 200, -9999.9, GREY).astype("f4")
    tifffile.imwrite("y.tif", heights, extratags=[(42113, "s", 0, "-9999.9")])
    assert_array_equal(pixels(allow_missing=True), np.where(GREY > 200, np.nan, GREY))
    with pytest.raises(FileError, match="allow_missing=True"):
        pixels()


def test_an_unread_colour_space_is_named():
    tifffile.imwrite("y.tif", COLOUR.astype("u2"), photometric="cielab")
    with pytest.raises(FileError, match="16 bits in the colour space CIELAB"):
        pixels()


WITHOUT_CODECS = """
import pathlib, sys, warnings, numpy
sys.modules["imagecodecs"] = None
from paperlib.cli import images
from paperlib.files import FileError, ReadOptions
warnings.simplefilter("ignore")
for file in pathlib.Path().glob("*.tif"):
    try:
        numpy.save(file.stem, images.read(file, ReadOptions()).pixels.squeeze())
    except FileError as error:
        assert "pip install imagecodecs" in str(error) and "damaged" not in str(error), error
"""


def test_without_codecs_an_image_is_the_same_or_asks_for_them(root, monkeypatch):
    pytest.importorskip("imagecodecs")
    wanted, kinds = {}, ["u1", "i1", "u2", "i2", "u4", "i4", "f2", "f4", "f8"]
    packings = {"lzw": {"compression": "lzw"}, "zstd": {"compression": "zstd", "tile": (16, 16)}}
    packings |= {f"{name}-predicted": {"compression": name, "predictor": True} for name in ("lzw", "zlib")}
    for kind, order, packing, shape in product(kinds, "<>", packings, ("stack", "rgb")):
        values = (COLOUR if shape == "rgb" else STACK).astype(int) - 100
        name, space = f"{kind}-{'big' if order == '>' else 'little'}-{packing}-{shape}", shape == "rgb"
        wanted[name] = values.astype(kind)
        how = packings[packing] | {"photometric": "rgb" if space else "minisblack", "byteorder": order}
        tifffile.imwrite(f"{name}.tif", wanted[name], **how)
    for name, how, values in [
        ("white", {"photometric": "miniswhite"}, 255 - GREY),
        ("turned", {"extratags": [(274, "H", 1, 3)]}, GREY[::-1, ::-1]),
        ("palette", {"colormap": TABLE * 257}, TABLE.T[GREY]),
    ]:
        tifffile.imwrite(f"{name}.tif", GREY, compression="lzw", **how)
        wanted[name] = values
    monkeypatch.setenv("PYTHONPATH", str(root))
    subprocess.run([sys.executable, "-c", WITHOUT_CODECS], check=True)
    for name, values in wanted.items():
        assert_array_equal(pixels(f"{name}.tif"), values, name)
        if Path(f"{name}.npy").exists():
            assert_array_equal(np.load(f"{name}.npy"), values, name)
    for name in ("u1-big-lzw-rgb", "u2-big-lzw-stack", "f4-little-lzw-predicted-stack", "palette"):
        assert Path(f"{name}.npy").exists()


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"metadata": None, "bigtiff": True, "byteorder": ">", "rowsperstrip": 2},
        {"imagej": True, "metadata": {"axes": "ZYX"}},
        {"imagej": True, "metadata": {"axes": "TYX"}, "truncate": True},
        {"imagej": True, "metadata": {"axes": "ZYX"}, "compression": "zlib"},
        {"ome": True, "metadata": {"axes": "TYX"}, "tile": (16, 16), "compression": "zlib"},
    ],
)
def test_a_cut_file_is_refused_or_has_lost_nothing(how, caplog):
    tifffile.imwrite(stream := io.BytesIO(), STACK, **how)
    whole, refused = stream.getvalue(), 0
    Path("y.tif").write_bytes(whole)
    axes, lengths = images.read("y.tif", ReadOptions()).axes, range(4, len(whole), 13)
    for length in lengths:
        Path("y.tif").write_bytes(whole[:length])
        try:
            image = images.read("y.tif", ReadOptions())
        except FileError as error:
            assert "damaged or cut short" in str(error)
            refused += 1
        else:  # only padding is gone
            assert (image.axes, image.values.tolist()) == (axes, STACK.tolist())
    assert refused >= len(lengths) - 2
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


def ome(*images):
    pixels = '<Pixels DimensionOrder="XYZCT" Type="uint16" SizeX="7" SizeY="6" SizeC="1" SizeT="1" SizeZ='
    inner = "".join(f'<Image>{pixels}"{depth}">{planes}</Pixels></Image>' for depth, planes in images)
    return (
        f'<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06">{inner}</OME>'
    )


ELSEWHERE = '<TiffData FirstZ="{}" PlaneCount="5"><UUID FileName="more.tif">urn:uuid:1</UUID></TiffData>'


@pytest.mark.parametrize("compression", [None, "zlib"])
@pytest.mark.parametrize(
    "description",
    [
        "ImageJ=1.54f\nimages=6\nslices=6\n",
        "ImageJ=1.54f\nimages=6\n",
        "ImageJ=1.54f\nimages=4\nslices=4\n",
        '{"shape": [6, 6, 7]}',
        ome((6, "<TiffData/>")),
        ome((10, "<TiffData/>" + ELSEWHERE.format(5))),
        ome((5, "<TiffData/>"), (5, ELSEWHERE.format(0))),
    ],
    ids=range(7),
)
def test_planes_that_differ_from_the_description(description, compression):
    tifffile.imwrite("y.tif", STACK, description=description, metadata=None, compression=compression)
    with pytest.raises(FileError, match="damaged"):
        pixels()
    if "more.tif" in description:
        tifffile.imwrite("more.tif", STACK + 1, metadata=None)
        assert_array_equal(pixels(), [*STACK, *STACK + 1])


@pytest.mark.parametrize("tag", ["StripOffsets", "StripByteCounts"])
def test_a_strip_that_was_never_written(tag):
    tifffile.imwrite("y.tif", STACK, compression="zlib", rowsperstrip=3, metadata=None)
    with tifffile.TiffFile("y.tif", mode="r+b") as file:
        entry = file.pages[3].tags[tag]
        entry.overwrite((entry.value[0], 0))
    with pytest.raises(FileError, match="plane 4"):
        pixels()
