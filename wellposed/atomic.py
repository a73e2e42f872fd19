"""Write a user's file whole or not at all, and tell beforehand whether that can be done."""

import errno
import io
import os
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from paperlib import atomic as base
from paperlib.atomic import destination


def check_writable(target: str | os.PathLike[str]) -> None:
    """Raise the `OSError` that writing would meet, under the name given. Nothing is left behind."""
    try:
        real = destination(target)
        folder = next((parent for parent in real.parents if parent.exists()), real)
        if not folder.is_dir():
            raise NotADirectoryError(errno.ENOTDIR, f"{folder.name} is not a folder")
        base.refuse_protected(target)
        if real.exists():
            owners = (0, real.stat().st_uid, folder.stat().st_uid)
            if folder.stat().st_mode & stat.S_ISVTX and os.geteuid() not in owners:
                raise PermissionError(errno.EPERM, "in this folder only its owner may replace it")
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as trial:
            copy = Path(trial, real.relative_to(folder))
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.touch()
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(target)) from None


@contextmanager
def replacing(target: str | os.PathLike[str]) -> Iterator[Path]:
    """As the paper's, after a check that names the cause of any failure."""
    check_writable(target)
    with base.replacing(target) as scratch:
        yield scratch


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
