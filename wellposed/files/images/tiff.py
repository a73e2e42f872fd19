"""From a TIFF's pages to one image, through tifffile."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import tifffile

from paperlib.arrays import Array
from wellposed.files.images import tiff_codecs, tiff_colours, tiff_damage, tiff_metadata
from wellposed.files.images.image import Image
from wellposed.files.source import Source


def read(source: Source) -> Image:
    with _without_log(), tifffile.TiffFile(source.path) as file:
        directories = tiff_damage.directory_offsets(file)
        parts = _parts(file)
        if len({(part.shape, part.dtype) for part in parts}) > 1:
            raise source.error("holds images of different sizes or types; save one of them alone")
        source.limit_shape((len(parts), *parts[0].shape))
        source.limit_shape(parts[0].keyframe.chunks)
        tiff_damage.check_planes(source, file, parts, directories)
        spacings, dialect, display = tiff_metadata.describe(source, file, parts[0].keyframe)
        images = []
        for part in parts:
            values, axes = _with_plane(source, tiff_codecs.decode(source, part), part.axes.upper())
            image = Image(values, axes, values.dtype, False, spacings, dialect, display)
            image = tiff_colours.interpret(source, image, part.keyframe)
            images.append(image.upright(source, part.keyframe.tags.valueof("Orientation")))
        image = images[0] if len(images) == 1 else _stacked(source, images)
        return tiff_metadata.calibrated(source, file, image)


@contextmanager
def _without_log() -> Iterator[None]:
    """tifffile logs damage and goes on. `tiff_damage` finds it whether or not logging is turned on."""

    def drop(_: logging.LogRecord) -> bool:
        return False

    logging.getLogger("tifffile").addFilter(drop)
    try:
        yield
    finally:
        logging.getLogger("tifffile").removeFilter(drop)


def _parts(file: tifffile.TiffFile) -> list[Any]:
    """The series without thumbnails. If nothing says that pages belong together, each is a part.

    tifffile would sort such pages by their compression, and each may have its own palette or orientation.
    """
    series = file.series
    if not series:
        raise ValueError("it holds no image")
    if series[0].kind not in ("generic", "uniform"):
        return [part for part in series if not part.keyframe.is_reduced] or series
    pages = [page.aspage() for part in series for page in part.pages if page is not None]
    pages.sort(key=lambda page: page.treeindex)
    return [page for page in pages if not page.is_reduced] or pages


def _with_plane(source: Source, values: Array, axes: str) -> tuple[Array, str]:
    if "X" not in axes:
        raise source.error(f"has the axes {axes}, of which none is an image's width, X")
    if "Y" in axes:
        return values, axes
    return np.expand_dims(values, axes.index("X")), axes.replace("X", "YX")


def _stacked(source: Source, images: list[Image]) -> Image:
    first = images[0]
    if len({(image.values.shape, image.axes, image.stored, image.is_inverted) for image in images}) > 1:
        raise source.error("holds images of different sizes or types; save one of them alone")
    source.limit_shape((len(images), *first.values.shape))
    axis = "R" if first.dialect == "ome" else "I"  # OME's images are places on a slide, never depths
    return replace(first, values=np.stack([image.values for image in images]), axes=axis + first.axes)
