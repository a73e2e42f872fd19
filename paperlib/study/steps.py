"""The commands that the Snakefile and the Makefile run: python -m paperlib.study.steps STEP ..."""

import json
import os
import sys
from pathlib import Path

from paperlib.atomic import replacing, write_text
from paperlib.study.jobs import Job, run_piece

# This environment's kernel comes first, and no progress bar ends up in a notebook.
KERNEL_SETTINGS = {"JUPYTER_PREFER_ENV_PATH": "1", "TQDM_DISABLE": "1"}


def piece(jobs: str, target: str) -> None:
    runs = run_piece([Job(**job) for job in json.loads(jobs)])
    with replacing(target) as scratch:
        runs.to_csv(scratch, index=False)
    write_text(Path(target).with_suffix(".json"), jobs)


def notebook(request: str) -> None:
    import papermill

    source, target, parameters = json.loads(request)
    os.environ.update(KERNEL_SETTINGS)
    with replacing(target) as scratch:
        try:
            papermill.execute_notebook(
                source,
                scratch,
                parameters,
                kernel_name="python3",
                request_save_on_cell_execute=False,
            )
        except papermill.PapermillExecutionError as error:
            if error.ename in ("FileError", "UsageError"):
                sys.exit(f"{source}: {error.evalue}")
            raise


def refresh(*notebooks: str) -> None:
    """Store the outputs of the quick defaults, which nbval compares, with no time stamps."""
    import nbclient
    import nbformat

    os.environ.update(KERNEL_SETTINGS)
    for name in notebooks:
        executed = nbclient.execute(nbformat.read(name, 4), record_timing=False)
        write_text(name, nbformat.writes(executed) + "\n")


def report(config: str) -> None:
    from paperlib.study.report import publish
    from paperlib.study.workflow import Workflow

    publish(Workflow(json.loads(config)))


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
