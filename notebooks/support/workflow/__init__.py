"""How Snakemake runs the notebooks: settings, jobs, and the files that each reads and writes."""

from .targets import Workflow

__all__ = ["Workflow"]
