"""PNGs put together from the specification, byte by byte, so that Pillow is not its own witness."""

import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from wellposed.files import FileError, ReadOptions, images

pytestmark = pytest.mark.usefixtures("with_files")
KINDS = [(0, 1), (0, 2), (0, 4), (0, 8), (0, 16), (2, 8), (2, 16)]  # colour type and bits


def save(samples, colour_type, depth, **chunks):
    bits = (samples.reshape(len(samples), -1, 1) >> np.arange(depth)[::-1]) & 1
    lines = b"".join(b"\0" + np.packbits(line.ravel()).tobytes() for line in bits)
    header = struct.pack(">IIBBBBB", samples.shape[1], len(samples), depth, colour_type, 0, 0, 0)
    content = b"\x89PNG\r\n\x1a\n"
    for name, data in {"IHDR": header, **chunks, "IDAT": zlib.compress(lines), "IEND": b""}.items():
        chunk = name.encode() + data
        content += struct.pack(">I", len(data)) + chunk + struct.pack(">I", zlib.crc32(chunk))
    Path("y.png").write_bytes(content)


def pixels():
    return images.read("y.png", ReadOptions()).pixels[0]


def drawn(colour_type, depth):
    if depth == 16 and colour_type:
        pytest.importorskip("imagecodecs")
    return np.random.default_rng(depth).integers(
        0, 2**depth, (5, 7, {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}[colour_type])
    )


@pytest.mark.parametrize(("colour_type", "depth"), KINDS)
def test_a_transparent_colour_is_refused_only_if_a_pixel_has_it(colour_type, depth):
    samples, stretch = drawn(colour_type, depth), {2: 85, 4: 17}.get(depth, 1)
    save(samples, colour_type, depth)
    assert_array_equal(pixels(), samples * stretch)
    for clear in (samples.max(axis=(0, 1)), samples.min(axis=(0, 1))):
        samples[2, 3] = clear
        save(samples, colour_type, depth, tRNS=clear.astype(">u2").tobytes())
        with pytest.raises(FileError, match="transparent"):
            pixels()
        near = np.where(np.arange(len(clear)) == 0, clear ^ 1, clear)
        others = np.where((samples == clear).all(axis=-1, keepdims=True), near, samples)
        save(others, colour_type, depth, tRNS=clear.astype(">u2").tobytes())
        assert_array_equal(pixels(), others * stretch)


@pytest.mark.parametrize("depth", [1, 2, 4, 8])
@pytest.mark.parametrize("alpha", [0, 254])
def test_palettes(depth, alpha):
    table, last = np.random.default_rng(0).integers(0, 256, (2**depth, 3), "u1"), 2**depth - 1
    indices, chunks = drawn(3, depth) % last, {"PLTE": table.tobytes(), "tRNS": bytes([255] * last + [alpha])}
    save(indices, 3, depth, **chunks)
    assert_array_equal(pixels(), table[indices[..., 0]])
    indices[4, 6] = last
    save(indices, 3, depth, **chunks)
    with pytest.raises(FileError, match="transparent"):
        pixels()


@pytest.mark.parametrize("colour_type", [4, 6])
@pytest.mark.parametrize("depth", [8, 16])
def test_alpha_channels(colour_type, depth):
    samples = drawn(colour_type, depth)
    samples[..., -1] = 2**depth - 1
    save(samples, colour_type, depth)
    assert_array_equal(pixels(), samples[..., :-1])
    samples[0, 0, -1] -= 1
    save(samples, colour_type, depth)
    with pytest.raises(FileError, match="transparent"):
        pixels()


def test_every_cut_and_every_flipped_bit_in_the_pixels_is_refused():
    save(drawn(2, 8), 2, 8)
    whole = Path("y.png").read_bytes()
    flipped = (whole[:k] + bytes([whole[k] ^ 4]) + whole[k + 1 :] for k in range(41, len(whole) - 12))
    for content in (*flipped, *(whole[:length] for length in range(4, len(whole) - 4))):
        Path("y.png").write_bytes(content)
        with pytest.raises(FileError, match="damaged"):
            pixels()


def test_the_pixel_size_is_kept(command):
    save(drawn(0, 8), 0, 8, pHYs=struct.pack(">IIB", 11811, 2000000, 1))
    np.savetxt("k.txt", np.pad([[1.0]], 1))
    for name in ("x.png", "x.tif"):
        assert command(f"solve --kernel k.txt y.png --alpha 1e-9 --out {name}")[0] == 0
        with Image.open(name) as written:
            assert np.array(written.info["dpi"], float) / 0.0254 == pytest.approx([11811, 2000000])
