"""α, the status and x on varied problems, beside release 1.3: python benchmarks/record.py

It prints each call whose answer differs. `record.py FILE [PATTERN]` only writes this paperlib's answers.
"""

import os
import pickle
import re
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from apart import environment_of
from timing import header, row

ROUNDING = 1e-9


def answers(found):
    """Of a `Result`, or of each one in `Results` or a `Comparison`."""
    if hasattr(found, "message"):
        return [(found.alpha, found.status, found.x.ravel(), found.error)]
    return [
        answer for one in (found.values() if isinstance(found, dict) else found) for answer in answers(one)
    ]


def write(target, pattern=""):
    from varied import calls

    record = {}
    for name, call in calls():
        if re.search(pattern, name):
            start = time.process_time()
            try:
                found = answers(call())
            except ValueError as error:
                found = [(1.0, f"refused: {str(error)[:30]}", np.zeros(1), None)]
            record[name] = found, time.process_time() - start
    Path(target).write_bytes(pickle.dumps(record))


def report(then, now):
    header("call", "α over the release's", "change of x, over its estimated error", "status", "time ratio")
    same = 0
    for name, (new, seconds) in now.items():
        old, old_seconds = then[name]
        pairs = list(zip(old, new, strict=True))
        ratio = max((b[0] / a[0] for a, b in pairs), key=lambda ratio: abs(np.log(ratio)))
        change = max(np.linalg.norm(b[2] - a[2]) / (a[3] or np.linalg.norm(a[2]) or 1) for a, b in pairs)
        statuses = sorted({f"{a[1]} → {b[1]}" for a, b in pairs if a[1] != b[1]})
        if abs(ratio - 1) < ROUNDING and change < ROUNDING and not statuses:
            same += 1
        else:
            row(name, f"{ratio:.5g}", float(change), ", ".join(statuses), seconds / old_seconds)
    print(f"\n{same} of {len(now)} calls give the same answer, to rounding.")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        write(*sys.argv[1:])
        sys.exit()
    with TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("then", "now")]
        for file, release in zip(files, ("1.3", None), strict=True):
            subprocess.run(
                [sys.executable, __file__, file], env=os.environ | environment_of(release), check=True
            )
        report(*(pickle.loads(file.read_bytes()) for file in files))
