"""From the notebooks' cells to runs, the paper's tables and a verdict on each claim."""
