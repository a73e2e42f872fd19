"""The figures of the notebooks of releases 1.0 to 1.2, which import them from `paperlib.plots`."""
