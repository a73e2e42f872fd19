"""The pixel size and display settings of a TIFF: in its tags, or in ImageJ's or OME's description."""

import re
from dataclasses import replace
from typing import Any, Literal

import tifffile
from defusedxml import ElementTree

from wellposed.files.images.image import Image, Spacing
from wellposed.files.source import Source

RESOLUTION_UNITS = {1: "", 2: "inch", 3: "cm", 4: "mm", 5: "µm"}
OME_SPACINGS = {"X": "PhysicalSizeX", "Y": "PhysicalSizeY", "Z": "PhysicalSizeZ", "T": "TimeIncrement"}
IMAGEJ_DISPLAY = ("mode", "loop", "fps", "LUTs", "Labels")
OME_CHANNEL = ("Name", "Color", "Fluor", "EmissionWavelength", "ExcitationWavelength")
STRAIGHT_LINE = 0  # among ImageJ's calibration functions


def describe(
    source: Source, file: tifffile.TiffFile, page: Any
) -> tuple[dict[str, Spacing], Literal["plain", "imagej", "ome"], dict[str, Any]]:
    """An image's `spacings`, `dialect` and `display`."""
    spacings, kind = _tag_spacings(page), file.series[0].kind
    if kind in ("ome", "mmstack") and (images := ome_pixels(file)):
        return spacings | _ome_spacings(images[0]), "ome", _ome_display(images[0])
    if about := file.imagej_metadata:
        display = {name: about[name] for name in IMAGEJ_DISPLAY if name in about}
        return _imagej_spacings(about, spacings), "imagej", display
    if file.is_ome:
        source.note("its OME description is in another file or cannot be read, so its axes are unknown")
    if about := file.lsm_metadata:
        spacings = {axis: Spacing(about[f"VoxelSize{axis}"] * 1e6, "um") for axis in "XYZ"}
        spacings["T"] = Spacing(about["TimeIntervall"], "sec")
    # The other kinds are microscopes' own formats, of which ImageJ's is the nearest that can be written.
    return _known(spacings), "plain" if kind in ("generic", "uniform", "shaped") else "imagej", {}


def _known(spacings: dict[str, Spacing]) -> dict[str, Spacing]:
    return {axis: one for axis, one in spacings.items() if isinstance(one.size, int | float) and one.size > 0}


def _tag_spacings(page: Any) -> dict[str, Spacing]:
    unit = RESOLUTION_UNITS.get(page.tags.valueof("ResolutionUnit", 2), "")
    fractions = {axis: page.tags.valueof(f"{axis}Resolution") for axis in "XY"}
    if not all(isinstance(pair, tuple) and len(pair) == 2 and all(pair) for pair in fractions.values()):
        return {}
    return {axis: Spacing(length / count, unit) for axis, (count, length) in fractions.items()}


def _imagej_spacings(about: dict[str, Any], tags: dict[str, Spacing]) -> dict[str, Spacing]:
    def unit(key: str, default: str) -> str:  # Java writes µ as \u00B5
        return re.sub(
            r"\\u([0-9A-Fa-f]{4})", lambda code: chr(int(code[1], 16)), str(about.get(key, default))
        )

    common = unit("unit", tags["X"].unit if tags else "")
    spacings = {axis: Spacing(one.size, unit(f"{axis.lower()}unit", common)) for axis, one in tags.items()}
    # ImageJ leaves out a spacing of 1.
    spacings["Z"] = Spacing(
        about.get("spacing", int("slices" in about and bool(common))), unit("zunit", common)
    )
    spacings["T"] = Spacing(about.get("finterval", 0), unit("tunit", "sec"))
    return _known(spacings)


def ome_pixels(file: tifffile.TiffFile) -> list[Any]:
    """The Pixels elements of the OME description whose planes are in TIFFs."""
    try:
        root = ElementTree.fromstring(file.ome_metadata or "")
    except ElementTree.ParseError:
        return []
    return root.findall("{*}Image/{*}Pixels[{*}TiffData]")


def _ome_spacings(pixels: Any) -> dict[str, Spacing]:
    return _known(
        {
            axis: Spacing(float(pixels.get(name, 0)), pixels.get(f"{name}Unit", "s" if axis == "T" else "µm"))
            for axis, name in OME_SPACINGS.items()
        }
    )


def _ome_display(pixels: Any) -> dict[str, Any]:
    channels = pixels.findall("{*}Channel")
    names = [name + suffix for name in OME_CHANNEL for suffix in ("", "Unit")]
    columns = {name: [channel.get(name) for channel in channels] for name in names}
    return {"Channel": {name: column for name, column in columns.items() if column and all(column)}}


def calibrated(source: Source, file: tifffile.TiffFile, image: Image) -> Image:
    """With the values that ImageJ shows. It saves signed pixels, as of a CT, with 32768 added."""
    about = file.imagej_metadata or {}
    if "cf" not in about or image.is_rgb or image.stored.kind == "f":
        return image
    if about["cf"] != STRAIGHT_LINE:
        source.note("read the stored values, not those of its calibration curve")
        return image
    offset, slope = float(about.get("c0", 0)), float(about.get("c1", 1))
    source.note(f"read {offset:g} + {slope:g} times each stored value, as its calibration says")
    return replace(image, values=offset + slope * image.values)
