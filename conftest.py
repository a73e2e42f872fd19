import os
import runpy
from pathlib import Path

# Progress bars depend on the clock, and nbval would compare them.
os.environ["TQDM_DISABLE"] = "1"

if os.environ.get("LAST_BITS"):
    os.environ["PYTHONSTARTUP"] = str(Path(__file__).parent / "tests" / "last_bits.py")  # for the kernels
    runpy.run_path(os.environ["PYTHONSTARTUP"])
