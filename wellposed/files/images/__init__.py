"""PNG and TIFF, read as their files mean them and written with their axes and pixel size."""

from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from wellposed.files import ReadOptions
from wellposed.files.images import png
from wellposed.files.images.image import Image
from wellposed.files.read import finite, reading
from wellposed.files.source import Source

__all__ = ["SUFFIXES", "Image", "has_ome_name", "is_image", "read", "write"]

SUFFIXES = (".png", ".tif", ".tiff")
_PNG, _TIFF = b"\x89PNG", (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def is_image(file: str) -> bool:
    return _signature(Path(file)) in (_PNG, *_TIFF)


def _signature(path: Path) -> bytes:
    if not path.is_file():  # the other readers say what is wrong
        return b""
    with path.open("rb") as stream:
        return stream.read(4)


def read(file: str, options: ReadOptions, allow_missing: bool = False) -> Image:
    """Upright, in double precision, and grey if it was only saved as colour."""
    source = Source(Path(file), options, "array", allow_missing=allow_missing)
    with reading(source):
        source.allow_options("an image")
        if _signature(source.path) == _PNG:
            image = png.read(source)
        else:
            from wellposed.files.images import tiff  # tifffile is slow to import

            image = tiff.read(source)
        image = (image.grey() if image.is_rgb else image).squeezed()
        source.limit_shape(image.values.shape)
        image = replace(image, values=image.values.astype(np.result_type(image.values, float), copy=False))
        for frame in image.pixels:
            for channel in np.moveaxis(frame, -1, 0):
                finite(source, channel)
    return image


def write(stream: IO[bytes], name: str, image: Image) -> None:
    """In the format that the name of the file asks for."""
    if name.lower().endswith(".png"):
        png.write(stream, image)
    else:
        from wellposed.files.images import tiff_writing

        tiff_writing.write(stream, tiff_writing.as_ome(image) if has_ome_name(name) else image)


def has_ome_name(name: str) -> bool:
    return name.lower().endswith((".ome.tif", ".ome.tiff"))
