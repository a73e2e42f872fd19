"""What a TIFF's stored numbers stand for: shades of grey, colours, channels, or nothing."""

from dataclasses import replace
from typing import Any

import numpy as np
from tifffile import EXTRASAMPLE, PHOTOMETRIC

from paperlib.arrays import Array
from paperlib.foreign import is_among
from wellposed.files.images.image import Image, refuse_transparency
from wellposed.files.source import Source

# The mean step between neighbours in a colour table, as a share of white. Display ramps stay far below it.
LARGEST_RAMP_STEP = 0.04
LUMA = (299, 1000, 587, 1000, 114, 1000)  # the default YCbCrCoefficients, as fractions
_AS_STORED = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.RGB, PHOTOMETRIC.LINEAR_RAW)


def interpret(source: Source, image: Image, page: Any) -> Image:
    """Grey values that rise with brightness or with what was measured, or else red, green and blue."""
    space = page.photometric if "PhotometricInterpretation" in page.tags else PHOTOMETRIC.MINISBLACK
    if _is_jpeg_colour(page):
        space = PHOTOMETRIC.RGB  # its decoder has converted it
    # tifffile stores any three or four planes as a colour, so the names of the axes have the last word.
    has_samples = "S" in image.axes or (image.axes.endswith("C") and page.axes.endswith("S"))
    axis = image.axes.rindex("S" if "S" in image.axes else "C") if has_samples else len(image.axes)
    values = np.moveaxis(image.values, axis, -1) if has_samples else image.values[..., None]
    values = _without_alpha(source, values, page) if has_samples else values
    is_missing = _is_nodata(values, page)
    if space == PHOTOMETRIC.PALETTE and image.dialect != "plain" and _is_ramp(page.colormap, values):
        image = replace(image, colour_table=page.colormap)  # a microscope's false colours
    elif space == PHOTOMETRIC.MINISWHITE and (image.dialect != "plain" or values.dtype.kind not in "bu"):
        source.note("read the stored values, which it shows with 0 as white")
        image = replace(image, is_inverted=True)
    elif space not in _AS_STORED:
        values = _converted(source, values, space, page)
    if page.bitspersample in (2, 4) and space != PHOTOMETRIC.PALETTE:
        values = values * (255 // int(_white(page)))  # as in a PNG
    stored = values.dtype
    if is_missing is not None:
        values = np.where(is_missing, np.nan, values)
        source.missing_reason = "its tag GDAL_NODATA marks this pixel as missing"
    is_rgb = values.shape[-1] >= 3 and space not in (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE)
    axes = image.axes if has_samples else image.axes + "S"
    return replace(image, values=np.moveaxis(values, -1, axis), axes=axes, stored=stored, is_rgb=is_rgb)


def _is_jpeg_colour(page: Any) -> bool:
    is_jpeg = getattr(page.compression, "name", "").endswith(("JPEG", "JPEG_LOSSY"))
    return (
        is_jpeg
        and page.photometric == PHOTOMETRIC.YCBCR
        and page.axes.endswith("S")
        and not page.extrasamples
    )


def _white(page: Any) -> Any:
    if page.dtype.kind == "u" and isinstance(page.bitspersample, int):
        return page.dtype.type(2**page.bitspersample - 1)
    return np.iinfo(page.dtype).max if page.dtype.kind in "iu" else page.dtype.type(1)


def _without_alpha(source: Source, values: Array, page: Any) -> Array:
    extras = enumerate(page.extrasamples, values.shape[-1] - len(page.extrasamples))
    alphas = [k for k, kind in extras if kind in (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)]
    refuse_transparency(source, values[..., alphas] != _white(page))
    return np.delete(values, alphas, axis=-1) if alphas else values


def _is_nodata(values: Array, page: Any) -> Array | None:
    """Where a map has the value that GDAL marks as missing."""
    try:
        is_missing = is_among(values, float(page.tags.valueof("GDAL_NODATA", "").replace(",", ".")))
    except ValueError:
        return None
    if page.photometric == PHOTOMETRIC.RGB:  # a colour is missing only as a whole
        is_missing &= is_missing.all(axis=-1, keepdims=True)
    return is_missing if is_missing.any() else None


def _is_ramp(table: Array, indices: Array) -> bool:
    """Whether the indices are measurements, as their colours change gradually."""
    used = table[:, int(indices.min()) : int(indices.max()) + 1].astype(float)
    return used.shape[1] < 2 or abs(np.diff(used)).mean() <= LARGEST_RAMP_STEP * table.max()


def _converted(source: Source, values: Array, space: Any, page: Any) -> Array:
    white, samples, name = _white(page), values.shape[-1], getattr(space, "name", space)
    if space == PHOTOMETRIC.MINISWHITE:
        source.note(f"stores white as 0, so read {int(white)} less each value")
        return ~values if values.dtype == bool else white - values
    if space == PHOTOMETRIC.PALETTE and samples == 1:
        source.limit_shape((*values.shape, 3))
        return _palette(page.colormap).T[values[..., 0].astype(int)]
    if space == PHOTOMETRIC.SEPARATED and samples == 4 and page.tags.valueof("InkSet", 1) == 1:
        paper = 1 - values / white
        name, colours = "CMYK", white * paper[..., :3] * paper[..., 3:]
    elif space == PHOTOMETRIC.YCBCR and samples == 3 and values.dtype == np.uint8:
        name, colours = "YCbCr", _from_ycbcr(values, page)
    elif space in (PHOTOMETRIC.CIELAB, PHOTOMETRIC.ICCLAB) and samples == 3 and values.dtype == np.uint8:
        name, colours = "Lab", _from_lab(values, is_signed=space == PHOTOMETRIC.CIELAB)
    else:
        raise source.error(
            f"has {samples} x {page.bitspersample} bits in the colour space {name}, which is not read; "
            "save it as grey or RGB"
        )
    source.note(f"converted its {name} to RGB, with no colour profile")
    return (colours if values.dtype.kind == "f" else np.rint(colours)).astype(values.dtype)


def _palette(table: Array) -> Array:
    """The entries have 16 bits, but mostly stand for 8: in the high byte, in both, or in the low one."""
    if table.max() < 256:
        return table.astype(np.uint8)
    high, low = np.divmod(table, 256)
    return high.astype(np.uint8) if (low == high).all() or not low.any() else table


def _from_ycbcr(values: Array, page: Any) -> Array:
    """By section 21 of TIFF 6.0."""

    def fractions(tag: str, default: tuple[int, ...]) -> Array:
        return np.divide(*np.reshape(page.tags.valueof(tag, default), (-1, 2)).T)

    red, green, blue = fractions("YCbCrCoefficients", LUMA)
    codes = fractions("ReferenceBlackWhite", (0, 1, 255, 1, 128, 1, 255, 1, 128, 1, 255, 1))
    zero, full = codes[::2], codes[1::2]
    luma, cb, cr = np.moveaxis((values - zero) / (full - zero) * (255, 127, 127), -1, 0)
    r, b = luma + cr * (2 - 2 * red), luma + cb * (2 - 2 * blue)
    return np.stack([r, (luma - red * r - blue * b) / green, b], axis=-1).clip(0, 255)


def _from_lab(values: Array, is_signed: bool) -> Array:
    from PIL.Image import frombytes

    signed = values if is_signed else values ^ np.array([0, 128, 128], np.uint8)
    line = frombytes("LAB", (values.size // 3, 1), signed.tobytes())
    return np.asarray(line.convert("RGB")).reshape(values.shape)
