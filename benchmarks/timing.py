"""What the benchmarks share: a stopwatch and a table printer."""

import os
import time
import warnings

os.environ["TQDM_DISABLE"] = "1"
warnings.simplefilter("ignore")  # peers warn about convergence; we report their gaps instead


def timed(function, *arguments, repeats=1, **options):
    """The least time of some calls, in seconds, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function(*arguments, **options)
        times.append(time.perf_counter() - start)
    return min(times), result


def header(*names):
    print("\n| " + " | ".join(names) + " |\n|" + " --- |" * len(names))


def row(*cells):
    print(
        "| " + " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells) + " |",
        flush=True,
    )
