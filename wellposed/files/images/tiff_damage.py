"""Find what a TIFF lacks. tifffile would drop such planes, or fill them with zeros."""

import json
import struct
from math import prod
from typing import Any

import tifffile

from wellposed.files.images.tiff_codecs import pages_of
from wellposed.files.images.tiff_metadata import ome_pixels
from wellposed.files.source import Source

FIRST_PRIVATE_TAG = 32768


def directory_offsets(file: tifffile.TiffFile) -> set[int]:
    """The chain of directories must reach its end, and their values must lie within the file."""
    form, stream, seen = file.tiff, file.filehandle, set[int]()
    value_sizes = {kind: struct.calcsize(code) for kind, code in tifffile.TIFF.DATA_FORMATS.items()}
    entry = file.byteorder + ("HHQ8s" if file.is_bigtiff else "HHI4s")

    def take(layout: str) -> tuple[Any, ...]:
        if len(content := stream.read(size := struct.calcsize(layout))) < size:
            raise ValueError(f"it ends before page {max(len(seen), 1)} is complete")
        return struct.unpack(layout, content)

    stream.seek(8 if file.is_bigtiff else 4)  # where the header has the first offset
    while offset := take(form.offsetformat)[0]:
        if offset in seen:
            raise ValueError("its pages form a circle")
        seen.add(offset)
        stream.seek(min(offset, stream.size))
        for _ in range(take(form.tagnoformat)[0]):
            code, kind, count, field = take(entry)
            size = count * value_sizes.get(kind, 0)
            is_read = code < FIRST_PRIVATE_TAG or code in tifffile.TIFF.TAG_READERS
            start = int.from_bytes(field, "little" if file.byteorder == "<" else "big")
            if is_read and size > len(field) and start + size > stream.size:
                raise ValueError(f"tag {code} of page {len(seen)} lies past the end")
    return seen


def check_planes(source: Source, file: tifffile.TiffFile, parts: list[Any], directories: set[int]) -> None:
    pages = [page for part in parts for page in pages_of(part)]
    found = sum(series.size for series in file.series)
    is_short = found < _declared_size(file) or any(_runs_into(part, directories) for part in parts)
    if is_short or any(page is None for page in pages):
        advice = "; if it is one of a set of files, keep them in one folder" * bool(file.is_ome)
        raise source.error(f"is damaged or cut short: it lacks planes that its description lists{advice}")
    has_more = file.series[0].kind == "imagej" and found < len(file.pages) * parts[0].keyframe.size
    if has_more and not file.pages.get(len(file.pages) - 1).aspage().is_reduced:
        raise ValueError("it has more planes than its description lists")
    for number, page in enumerate(pages, 1):
        if not _has_all_pixels(page):
            raise ValueError(f"pixels of plane {number} are missing")


def _declared_size(file: tifffile.TiffFile) -> int:
    """The number of values that the description promises."""
    first = file.pages.first
    if images := ome_pixels(file):
        return sum(prod(int(pixels.get(f"Size{axis}", 1)) for axis in "XYZCT") for pixels in images)
    if about := file.imagej_metadata:
        planes = prod(about.get(name, 1) for name in ("channels", "slices", "frames"))
        # Some writers count the samples of a colour as channels.
        samples = first.samplesperpixel if about.get("channels", 1) > 1 else 1
        return max(planes, about.get("images", 1)) * first.size // samples
    if (first.shaped_description or "").startswith("{"):
        size = prod(json.loads(first.shaped_description or "")["shape"])
        return 0 if size % first.size else size  # an editor that crops may leave the description behind
    return 0


def _runs_into(part: Any, directories: set[int]) -> bool:
    """Whether a series that is read in one piece would take directories for pixels."""
    start = getattr(part, "dataoffset", None) if part.keyframe.parent is part.parent else None
    return start is not None and any(start < offset < start + part.nbytes for offset in directories)


def _has_all_pixels(page: Any) -> bool:
    layout, size = page.keyframe, page.parent.filehandle.size
    if layout.is_contiguous and len(page.dataoffsets) == 1:  # some writers give a wrong length for these
        return 0 < page.dataoffsets[0] <= size - layout.nbytes
    may_be_sparse = "GDAL_NODATA" in layout.tags  # which then stands for the tiles that were left out
    segments = list(zip(page.dataoffsets, page.databytecounts, strict=False))
    return len(segments) >= prod(layout.chunked) and all(
        start + length <= size and (may_be_sparse or (start and length)) for start, length in segments
    )
