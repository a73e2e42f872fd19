import os

# Progress bars depend on the clock, and nbval would compare them.
os.environ["TQDM_DISABLE"] = "1"
