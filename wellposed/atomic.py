"""Write a file whole or not at all, for writers that lose their errors."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager

from paperlib.atomic import replacing


@contextmanager
def buffered(target: str | os.PathLike[str]) -> Iterator[io.BytesIO]:
    """Yield a stream in memory, whose content replaces `target` if the block succeeds.

    It is for `numpy.save` and tifffile. Given a real file, `ndarray.tofile` bypasses Python's buffer
    and loses the error of its last flush.
    """
    stream = io.BytesIO()
    yield stream
    with replacing(target) as scratch:
        scratch.write_bytes(stream.getbuffer())
