"""PNG, through Pillow."""

import warnings
from typing import IO, Any

import numpy as np

from paperlib.arrays import Array
from wellposed.files.images.image import Image, Spacing, needs_codecs, refuse_transparency
from wellposed.files.source import Source

DEPTH_AT = 24  # the header's byte of the bits in a sample; the colour type follows
GREY, RGB, PALETTE, GREY_ALPHA, RGB_ALPHA = 0, 2, 3, 4, 6
SAMPLES = {GREY: 1, RGB: 3, PALETTE: 4, GREY_ALPHA: 2, RGB_ALPHA: 4}  # a palette is read as RGBA
ORIENTATION = 274
MOST_PER_INCH = (2**31 - 1) * 0.0254  # the file counts whole pixels per metre


def read(source: Source) -> Image:
    from PIL.PngImagePlugin import PngImageFile

    with source.path.open("rb") as stream:
        depth, colour_type = stream.read(DEPTH_AT + 2)[DEPTH_AT:]
    with PngImageFile(source.path) as file:
        source.limit_shape((file.n_frames, *file.size, SAMPLES[colour_type]))
        file.verify()  # decoding alone skips the checksums of the pixels
    with PngImageFile(source.path) as file:
        about = dict(file.info)
        if depth == 16 and colour_type != GREY:
            values = _deep_colour(source, file)
        else:
            values = _frames(file, colour_type).astype(np.uint16 if depth == 16 else np.uint8)
        orientation = file.getexif().get(ORIENTATION)
    values = values.reshape(*values.shape[:3], -1)
    if values.shape[-1] in (2, 4):
        refuse_transparency(source, values[..., -1] != np.iinfo(values.dtype).max)
        values = values[..., :-1]
    if colour_type in (GREY, RGB) and "transparency" in about:
        refuse_transparency(source, (values == _clear_colour(about["transparency"], depth)).all(axis=-1))
    counts, unit = (about["dpi"], "inch") if "dpi" in about else (about.get("aspect", (0, 0)), "")
    spacings = {
        axis: Spacing(1 / count, unit) for axis, count in zip("XY", counts, strict=True) if all(counts)
    }
    return Image(values, "TYXS", values.dtype, values.shape[-1] == 3, spacings).upright(source, orientation)


def _frames(file: Any, colour_type: int) -> Array:
    frames = []
    first = int(file.info.get("default_image", False))  # a still for viewers that cannot animate
    for number in range(first, file.n_frames):
        file.seek(number)
        frames.append(np.asarray(file.convert("RGBA") if colour_type == PALETTE else file))
    return np.stack(frames)


def _deep_colour(source: Source, file: Any) -> Array:
    """Pillow would keep only 8 of the 16 bits."""
    if file.n_frames > 1:
        raise source.error("is an animated 16-bit PNG with channels; save it as TIFF")
    try:
        from imagecodecs import png_decode
    except ImportError:
        raise needs_codecs(source, "a 16-bit PNG with channels") from None
    return png_decode(source.path.read_bytes())[None]


def _clear_colour(colour: Any, depth: int) -> Any:
    """Pillow stretches pixels of 2 and 4 bits to 0..255, and leaves their transparent shade as it is."""
    return bool(colour) if depth == 1 else colour * (255 // (2**depth - 1)) if depth < 8 else colour


def can_hold(image: Image) -> bool:
    is_colour = image.channels == 3 and image.stored == np.uint8
    return not image.frame_axes and (image.channels == 1 or is_colour)


def write(stream: IO[bytes], image: Image) -> None:
    """Unscaled, in 8 bits if the data had 8, and else in 16."""
    from PIL.Image import fromarray

    (pixels,), kind = image.pixels, np.uint8 if image.stored == np.uint8 else np.uint16
    top, rounded, (low, high) = np.iinfo(kind).max, np.rint(pixels), (pixels.min(), pixels.max())
    remedy = f"x runs from {low:.4g} to {high:.4g}, and a .tif keeps every value"
    if clipped := np.count_nonzero((rounded < 0) | (rounded > top)):
        warnings.warn(
            f"the PNG clips {clipped:,} of {rounded.size:,} values to 0..{top}; {remedy}", stacklevel=2
        )
    if abs(rounded - pixels).max() > (high - low) / 100:
        warnings.warn(f"the PNG rounds to whole numbers, which loses much here; {remedy}", stacklevel=2)
    if image.is_inverted or image.colour_table is not None:
        warnings.warn("the PNG shows the values from black to white; a .tif keeps their shades", stacklevel=2)
    values = rounded.clip(0, top).astype(kind)
    dpi = [image.spacings[axis].count_per("inch") for axis in "XY" if axis in image.spacings]
    fits = len(dpi) == 2 and all(count and 1 <= count <= MOST_PER_INCH for count in dpi)
    fromarray(values if image.channels == 3 else values[..., 0]).save(
        stream, "PNG", dpi=dpi if fits else None
    )
