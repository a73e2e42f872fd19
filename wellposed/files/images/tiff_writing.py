"""Write a solution as a TIFF of floats, in the dialect of the data's file."""

from contextlib import suppress
from dataclasses import replace
from math import prod
from typing import IO, Any

import numpy as np
import tifffile

from paperlib.arrays import Array
from wellposed.files.images.image import METRES, UNNAMED, Image
from wellposed.files.images.tiff_metadata import OME_SPACINGS, RESOLUTION_UNITS

IMAGEJ_AXES = "TZCYX"
_OME_UNITS = {"inch": "in", "sec": "s", "msec": "ms", "hr": "h"}


def write(stream: IO[bytes], image: Image) -> None:
    """Unscaled, in single precision if the data had no more."""
    largest, single = abs(image.values).max(), np.finfo(np.float32)
    fits = image.stored.itemsize <= 4 and (not largest or single.tiny / single.eps < largest < single.max)
    image = replace(image, values=image.values.astype(np.float32 if fits else np.float64))
    if image.dialect == "imagej" and fits and (axes := _imagej_axes(image)):
        return _write_imagej(stream, replace(image, axes=axes))
    if image.dialect != "plain":
        with suppress(tifffile.OmeXmlError):  # for axes that OME cannot describe
            return _write_ome(stream, image)
        stream.truncate(stream.seek(0))
    tifffile.imwrite(stream, image.values, metadata={"axes": image.axes}, **_tags(image))


def as_ome(image: Image) -> Image:
    if image.dialect == "ome":
        return image
    axes = "".join("Z" if (k,) == image.depth else axis for k, axis in enumerate(image.axes))
    return replace(image, axes=axes, dialect="ome", display={})


def _tags(image: Image) -> dict[str, Any]:
    """The colour space and the pixel size, as every reader of TIFF knows them."""
    tags: dict[str, Any] = {"photometric": "miniswhite" if image.is_inverted else "minisblack"}
    if image.axes.endswith(("YXS", "SYX")) or (image.is_rgb and image.axes.endswith(("YXC", "CYX"))):
        is_planar = image.axes.endswith("X")
        tags["planarconfig"] = "separate" if is_planar else "contig"
        extras = image.values.shape[-3 if is_planar else -1] - (3 if image.is_rgb else 1)
        tags["extrasamples"] = ["unspecified"] * extras or None  # else a fourth would be called alpha
        tags["photometric"] = "rgb" if image.is_rgb else tags["photometric"]
    if not {"X", "Y"} <= image.spacings.keys():
        return tags
    across, down = image.spacings["X"], image.spacings["Y"]
    if across.symbol in METRES and down.symbol in METRES:
        unit = "inch" if across.symbol == "inch" else "cm"
        counts = [one.count_per(unit) for one in (across, down)]
    else:
        unit, counts = "", [1 / across.size, 1 / down.size]
    if all(count and count < 2**32 for count in counts):
        code = next(code for code, name in RESOLUTION_UNITS.items() if name == unit)
        tags |= {"resolution": tuple(counts), "resolutionunit": code}
    return tags


def _imagej_axes(image: Image) -> str | None:
    """ImageJ has no colour of floats, but shows three channels as one. A plain sequence is its Z."""
    axes = "".join("Z" if axis in UNNAMED else "C" if axis == "S" else axis for axis in image.axes)
    return axes if len(set(axes)) == len(axes) and set(axes) <= set(IMAGEJ_AXES) else None


def _write_imagej(stream: IO[bytes], image: Image) -> None:
    axes = "".join(axis for axis in IMAGEJ_AXES if axis in image.axes)
    values = image.values.transpose([image.axes.index(axis) for axis in axes])
    about = image.display | ({"mode": "composite"} if image.is_rgb else {})
    if len(np.atleast_1d(about.get("Labels", []))) != prod(values.shape[:-2]):
        about.pop("Labels", None)
    spacings, tags = image.spacings, _tags(replace(image, axes=axes, is_rgb=False))
    common = next((spacings[axis].unit for axis in "XZ" if axis in spacings), "")
    units = {"unit": common} | {f"{axis.lower()}unit": one.unit for axis, one in spacings.items()}
    for key, unit in units.items():
        if unit != {"unit": "", "tunit": "sec"}.get(key, common):
            about[key] = "".join(letter if letter.isascii() else f"\\u{ord(letter):04X}" for letter in unit)
    about |= {
        key: spacings[axis].size for axis, key in (("Z", "spacing"), ("T", "finterval")) if axis in spacings
    }
    if {"X", "Y"} <= spacings.keys() and common not in ("inch", "cm"):
        tags |= {"resolution": (1 / spacings["X"].size, 1 / spacings["Y"].size), "resolutionunit": 1}
    if image.colour_table is not None and image.colour_table.shape == (3, 256):
        tags["colormap"] = image.colour_table
    # With all of its six axes, a width of 1, 3 or 4 is not taken for the samples of a colour.
    shape = [values.shape[axes.index(axis)] if axis in axes else 1 for axis in IMAGEJ_AXES + "S"]
    about["axes"] = IMAGEJ_AXES + "S"
    tifffile.imwrite(stream, values.reshape(shape), imagej=True, metadata=about, **tags)


def _write_ome(stream: IO[bytes], image: Image) -> None:
    about = dict(image.display) if image.dialect == "ome" else {}
    for axis, spacing in image.spacings.items():
        if spacing.unit:
            name = OME_SPACINGS[axis]
            about |= {name: spacing.size, f"{name}Unit": _OME_UNITS.get(spacing.symbol, spacing.symbol)}
    places: Array = image.values if image.axes.startswith("R") else image.values[None]
    with tifffile.TiffWriter(stream, ome=True) as file:
        for values in places:
            file.write(values, metadata=about | {"axes": image.axes.removeprefix("R")}, **_tags(image))
