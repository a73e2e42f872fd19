"""Five million values from text, beside numpy.loadtxt: python benchmarks/reading.py

Each read runs in a process of its own. Memory is the growth of its peak over that of the imports.
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from timing import header, row

COUNT = 5_000_000
CASES = [
    ("a row, all digits", (1, COUNT), "%.18e", ","),
    ("a row, 6 digits", (1, COUNT), "%.6g", " "),
    ("a row, whole numbers", (1, COUNT), "%d", ","),
    ("a column, 6 digits", (COUNT, 1), "%.6g", ","),
    ("2,500 × 2,000, 6 digits", (2500, COUNT // 2500), "%.6g", ","),
]
SCRIPT = """
import re, sys, time, numpy
from paperlib.files import read_array

def peak():  # ru_maxrss would start from the parent's peak
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024

reader, file, mark = sys.argv[1:]
before, start = peak(), time.process_time()
values = read_array(file) if reader == "ours" else numpy.loadtxt(file, delimiter=mark.strip() or None)
print(time.process_time() - start, peak() - before, values.sum())
"""


def measured(*arguments):
    """The least processor time of three reads, their megabytes, and the sum of the values."""
    runs = [subprocess.check_output([sys.executable, "-c", SCRIPT, *arguments]).split() for _ in range(3)]
    return np.array(runs, float).min(axis=0)


header("file", "wellposed (s)", "times loadtxt's", "wellposed (MB)", "times loadtxt's")
with TemporaryDirectory() as folder:
    file = Path(folder) / "values.txt"
    for name, shape, digits, mark in CASES:
        lines = np.random.default_rng(0).normal(0, 100, shape)
        with file.open("w") as stream:
            stream.writelines(mark.join(digits % value for value in line) + "\n" for line in lines.tolist())
        ours, peer = (measured(reader, file, mark) for reader in ("ours", "numpy"))
        assert ours[2] == peer[2]
        row(name, ours[0], ours[0] / peer[0], round(ours[1]), ours[1] / peer[1])
