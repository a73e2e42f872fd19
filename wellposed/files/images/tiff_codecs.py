"""Decode a TIFF's pixels. Without imagecodecs, Pillow steps in where it gives the very same numbers."""

from contextlib import ExitStack
from importlib.util import find_spec
from typing import Any

import numpy as np
from tifffile import PHOTOMETRIC, PLANARCONFIG, TiffPageSeries

from paperlib.arrays import Array
from wellposed.files.images.image import needs_codecs
from wellposed.files.source import Source


def decode(source: Source, part: Any) -> Array:
    """The stored values of a series or a page."""
    page = part.keyframe
    if page.is_subsampled and "JPEG" not in _compression(page):
        raise source.error("holds subsampled YCbCr, which is not read; save it as RGB")
    try:
        # Asked itself, a series in another file of a set reads this file's bytes.
        page.parent.filehandle.open()
        values = page.parent.asarray(series=part) if isinstance(part, TiffPageSeries) else part.asarray()
    except (ValueError, ImportError, NotImplementedError, AttributeError) as error:
        lacks_codec = not isinstance(error, ValueError) or "imagecodecs" in str(error)
        if not lacks_codec or find_spec("imagecodecs"):
            raise
        values = _by_pillow(source, part)
    if values.shape != part.shape:
        raise ValueError("its planes are not those that its description lists")
    return values


def pages_of(part: Any) -> list[Any]:
    return list(part.pages) if isinstance(part, TiffPageSeries) else [part]


def _compression(page: Any) -> str:
    return getattr(page.compression, "name", str(page.compression))


def _by_pillow(source: Source, part: Any) -> Array:
    from PIL.TiffImagePlugin import TiffImageFile

    layout, files, planes = part.keyframe, {}, []
    refusal = needs_codecs(source, f"its encoding ({_compression(layout)}, {layout.bitspersample} bits)")
    if not _suits_pillow(layout):
        raise refusal
    with ExitStack() as stack:
        for page in pages_of(part):
            try:
                if (path := page.parent.filehandle.path) not in files:
                    files[path] = stack.enter_context(TiffImageFile(path))
                files[path].seek(page.index)
                planes.append(np.asarray(files[path]))
            except (OSError, SyntaxError, ValueError) as error:
                raise refusal from error
    values = np.stack(planes)
    if values.shape[1:] != layout.shape:
        raise refusal
    if layout.bitspersample in (2, 4) and layout.photometric == PHOTOMETRIC.MINISBLACK:
        values //= 255 // (2**layout.bitspersample - 1)  # Pillow has stretched them
    return values.astype(layout.dtype).reshape(part.shape)


def _suits_pillow(page: Any) -> bool:
    """Elsewhere it swaps bytes, drops bits, inverts shades or turns the image."""
    is_plain = page.photometric in (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.RGB, PHOTOMETRIC.PALETTE)
    if not is_plain or page.tags.valueof("Orientation", 1) != 1 or page.is_subifd:
        return False
    if page.samplesperpixel > 1:
        return page.bitspersample == 8 and page.planarconfig == PLANARCONFIG.CONTIG
    return page.parent.byteorder == "<" or page.dtype.itemsize == 1 or page.dtype == np.uint16
