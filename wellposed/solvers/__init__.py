"""The solvers beyond the paper's, and what a search asks of a path. A solver never chooses α."""
