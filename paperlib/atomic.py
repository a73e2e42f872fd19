"""Write a file whole or not at all."""

import errno
import os
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def destination(target: str | os.PathLike[str]) -> Path:
    """Where a path leads, through every link and `..`, whether or not its folders exist."""
    return Path(os.path.realpath(target))


def refuse_protected(target: str | os.PathLike[str]) -> None:
    """Replacing a file needs no leave to write to it, and would also replace a device."""
    with suppress(FileNotFoundError):
        mode = (real := destination(target)).stat().st_mode
        if not stat.S_ISREG(mode):
            kind = "a folder" if stat.S_ISDIR(mode) else "no plain file"
            raise OSError(errno.EINVAL, f"it is {kind}", os.fspath(target))
        if not mode & 0o222 or not os.access(real, os.W_OK):  # access() lets root write anything
            raise PermissionError(errno.EACCES, "it is read-only", os.fspath(target))


@contextmanager
def replacing(target: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which becomes `target` if the block succeeds.

    A symbolic link is written through, a file keeps its mode, and a read-only one is refused.
    The block must raise if a write fails.
    """
    real = destination(target)
    refuse_protected(target)
    real.parent.mkdir(parents=True, exist_ok=True)
    scratch = real.with_name(f".partial-{uuid.uuid4().hex}{Path(target).suffix}")
    try:
        old = real.stat() if real.exists() else None
        if old:
            scratch.touch(0o600)  # what was private stays so meanwhile
        yield scratch
        _flush_to_disk(scratch)
        if old:
            with suppress(OSError, AttributeError):  # not everyone may, and Windows cannot
                os.chown(scratch, old.st_uid if os.geteuid() == 0 else -1, old.st_gid)
            scratch.chmod(stat.S_IMODE(old.st_mode))
        scratch.replace(real)
    finally:
        scratch.unlink(missing_ok=True)


def _flush_to_disk(file: Path) -> None:
    """A network drive or a quota may report only now that there is no room."""
    with file.open("r+b") as stream:
        try:
            os.fsync(stream.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # these say that the drive cannot flush
                raise


def write_text(target: str | os.PathLike[str], text: str) -> None:
    with replacing(target) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
