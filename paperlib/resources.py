"""Refuse work that cannot fit in memory, and show the progress of work that takes long."""

import os
from collections.abc import Callable
from typing import Any

ALWAYS_FITS = 32e6  # bytes; below this, asking the system costs more than it saves
QUIET_SECONDS = 3.0


def physical_memory() -> float:
    """In bytes. Windows does not tell, and refuses an allocation that is too large by itself."""
    return (
        os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") if hasattr(os, "sysconf") else float("inf")
    )


MEMORY_LIMITS: list[Callable[[], float]] = [physical_memory]  # the toolbox adds a closer one


def require_memory(needed: float, purpose: str, alternative: str) -> None:
    if needed > ALWAYS_FITS and needed > (available := min(limit() for limit in MEMORY_LIMITS)):
        raise MemoryError(
            f"{purpose} needs about {needed / 1e9:.2g} GB, and {max(available, 0) / 1e9:.2g} GB "
            f"of memory are available. {alternative}"
        )


def progress(description: str, unit: str, total: int | None = None) -> Any:
    """A bar on standard error that appears after a few seconds; TQDM_DISABLE=1 hides it."""
    from tqdm import tqdm

    delay = float("inf") if total == 1 else QUIET_SECONDS
    return tqdm(desc=description, unit=unit, total=total, delay=delay, leave=False)
