"""The memory and the cores that this process may use."""

import os
import sys

from paperlib.resources import MEMORY_LIMITS
from wellposed import cgroups

ENTRIES_PER_WORKER = 2**17


def available_memory() -> float:
    """Bytes that this process can still take, also under `ulimit -v` and in a container or a job."""
    import psutil

    limits = [float(psutil.virtual_memory().available)]
    used = psutil.Process().memory_info()
    if sys.platform != "win32":
        import resource

        cap = resource.getrlimit(resource.RLIMIT_AS)[0]
        if cap != resource.RLIM_INFINITY:
            limits.append(cap - used.vms)
    return min(limits + cgroups.free_memory(used.rss))


MEMORY_LIMITS.append(available_memory)


def workers(entries: int) -> int:
    """Threads for a transform. They share its lines, which changes no bit of the result."""
    if entries < ENTRIES_PER_WORKER * 2:
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limits = [os.environ.get(name, "") for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")]
    return max(min(cores, entries // ENTRIES_PER_WORKER, *map(int, filter(str.isdecimal, limits))), 1)
