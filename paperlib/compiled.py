"""The decorator of all compiled code.

Numba looks only at the file of the function that it loads, so a cached caller would keep the old code
of a function in another file. Our cache is a folder named after every file that imports this module,
here and in the function's own package.
Where no folder can be written, the code is compiled anew in each process.
"""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numba
from numba.core.caching import FunctionCache

PACKAGE = Path(__file__).parent
# For code that only compiled code calls, and that makes no array of its own. It needs no wrapper for
# Python and no counts of references, which take half of the compiler's time.
_BARE = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False, "error_model": "numpy"}
inner: Any = partial(numba.njit, **_BARE)


def compiled(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """`@compiled`, or `@compiled(...)` with options of `numba.njit`."""
    if function is None:
        return partial(compiled, **options)
    kernel: Any = numba.njit(**options)(function)
    if folder := _cache_folder(_package_of(function)):
        config: Any = numba.config
        theirs, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        with suppress(RuntimeError):  # numba cannot use the folder
            kernel._cache = _ForgivingCache(function)
        config.CACHE_DIR = theirs
    return kernel


class _ForgivingCache(FunctionCache):
    """A damaged file or a full disk costs a compilation, and never the solve."""

    @contextmanager
    def _guard_against_spurious_io_errors(self) -> Iterator[None]:
        try:
            yield
        except Exception:  # unpickling may raise anything
            with suppress(OSError):
                self.flush()


def call(kernel: Any, *arguments: Any) -> Any:
    """The way into compiled code, which announces a compilation."""
    is_ready = getattr(kernel, "signatures", True) or _is_stored(kernel)  # with NUMBA_DISABLE_JIT it has none
    if not is_ready and not os.environ.get("TQDM_DISABLE"):
        print("paperlib: compiling a solver, which takes some seconds", file=sys.stderr, flush=True)
    return kernel(*arguments)


@cache
def _is_stored(kernel: Any) -> bool:
    folder, module = _cache_folder(_package_of(kernel)), kernel.__module__.rpartition(".")[2]
    return bool(folder and any(folder.glob(f"*/{module}.{kernel.__name__}-*.nbi")))


def _package_of(function: Any) -> Path:
    return PACKAGE.with_name(function.__module__.partition(".")[0])


@cache
def _cache_folder(package: Path) -> Path | None:
    files = sorted({*PACKAGE.rglob("*.py"), *package.rglob("*.py")})
    sources = [path.read_bytes() for path in files if path.is_file()]
    users = [source for source in sources if b"paperlib.compiled" in source]
    name = f"paperlib-{sha256(b''.join(users)).hexdigest()[:16]}"
    home = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    for parent in filter(None, [os.environ.get("NUMBA_CACHE_DIR"), str(PACKAGE / "__pycache__"), home]):
        with suppress(OSError, RuntimeError):  # not writable, or the user has no home
            folder = Path(parent).expanduser() / name
            folder.mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=folder).close()
            return folder
    return None
