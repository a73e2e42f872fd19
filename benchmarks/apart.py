"""Time an expression in a fresh process, with this paperlib or with a release, on one thread of Linux.

The expressions say `paperlib`, since every release knows the toolbox's calls by that name.
"""

import os
import pickle
import re
import signal
import subprocess
import sys
import time
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

ROOT, RELEASES = Path(__file__).parents[1], {"1.3": "8d859bb"}


class Timing(NamedTuple):
    """CPU seconds and peak GB. A run that was stopped at its limit has no value."""

    seconds: float
    memory: float = float("nan")
    value: Any = None


@cache
def _unpacked(release: str) -> TemporaryDirectory:
    folder = TemporaryDirectory()
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASES[release], "paperlib"])
    subprocess.run(["tar", "-x", "-C", folder.name], input=archive, check=True)
    return folder


def environment_of(release=None):
    """The variables for a quiet run on one thread, of a release or of this paperlib."""
    variables = {"OPENBLAS_NUM_THREADS": "1", "TQDM_DISABLE": "1", "PYTHONWARNINGS": "ignore"}
    return variables | {"PYTHONPATH": _unpacked(release).name if release else str(ROOT)}


def apart(expression, setup="", repeats=1, limit=0.0, release=None, environment=(), **names):
    """The least time of some runs after `setup`. Both see `np`, `paperlib` and the `names`."""
    variables = environment_of(release) | dict(environment)
    job = pickle.dumps((expression, setup, repeats, limit, names))
    done = subprocess.run(
        [sys.executable, __file__], input=job, capture_output=True, env=os.environ | variables
    )
    if done.returncode == -signal.SIGPROF:
        return Timing(limit)
    if done.returncode:
        raise RuntimeError(done.stderr.decode())
    return Timing(*pickle.loads(done.stdout))


if __name__ == "__main__":
    expression, setup, repeats, limit, names = pickle.load(sys.stdin.buffer)
    exec(f"import numpy as np, paperlib\n{setup}", names)
    signal.setitimer(signal.ITIMER_PROF, limit)
    times = []
    for _ in range(repeats):
        start = time.process_time()
        value = eval(expression, names)
        times.append(time.process_time() - start)
    signal.setitimer(signal.ITIMER_PROF, 0)
    memory = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1e6
    pickle.dump((min(times), memory, value), sys.stdout.buffer)
