"""Every row of the plan beside an exact solver: python benchmarks/rows.py [PROBLEMS] [PATTERN]"""

import re
import sys

import numpy as np
from forcing import BOUND, compared, solvers, supported
from timing import header, row

SIZES = {"linear": (600, 1200), "convex": (520,)}

number, pattern = int(sys.argv[1]) if sys.argv[1:] else 50, "".join(sys.argv[2:3])
misses = []
header("solver", "problems", "median error ratio", "worst", f"over {BOUND}", "of those, `unconverged`")
for kind, solver in solvers():
    if not re.search(pattern, f"{kind} {solver.__name__}"):
        continue
    ratios, admitted = [], 0
    for one in (one for size in SIZES[kind] for one in supported(kind, solver, size, number)):
        result, reference, ratio = compared(kind, solver, one)
        ratios.append(ratio)
        if ratio > BOUND:
            admitted += result.status == "unconverged"
            misses.append((solver.__name__, one.name, ratio, result.status, reference.status))
    over = int(np.sum(np.array(ratios) > BOUND))
    row(solver.__name__, len(ratios), float(np.median(ratios)), float(max(ratios)), over, admitted)

header("solver", "problem", "error ratio", "status", "the reference's")
for miss in misses:
    row(*miss)
