"""The figures of the notebooks and the report."""
