"""The commands that the Snakefile runs: python -m paperlib.study.steps STEP JSON [FILE]."""

import json
import os
import sys
from pathlib import Path

from paperlib.atomic import replacing, write_text
from paperlib.study.jobs import Job, run_piece


def piece(jobs: str, target: str) -> None:
    runs = run_piece([Job(**job) for job in json.loads(jobs)])
    with replacing(target) as scratch:
        runs.to_csv(scratch, index=False)
    write_text(Path(target).with_suffix(".json"), jobs)


def notebook(request: str) -> None:
    import papermill

    source, target, parameters = json.loads(request)
    # This environment's kernel comes first, and no progress bar ends up in the report.
    os.environ.update(JUPYTER_PREFER_ENV_PATH="1", TQDM_DISABLE="1")
    os.environ.pop("MPLBACKEND", None)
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


def report(config: str) -> None:
    from paperlib.study.report import publish
    from paperlib.study.workflow import Workflow

    publish(Workflow(json.loads(config)))


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
