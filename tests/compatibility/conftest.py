import io
import subprocess
import tarfile

import pytest

RELEASES = {"1.0": "8324130", "1.1": "74da13a", "1.2": "f56d0ca", "1.3": "8d859bb"}
PARTS = ("README.md", "docs", "Snakefile", "config", "profiles", "notebooks", "paperlib")


@pytest.fixture(scope="session", params=RELEASES)
def release(request, root, tmp_path_factory):
    """A folder with the files of an earlier release, from the history."""
    command = ["git", "archive", RELEASES[request.param], *PARTS]
    try:
        archive = subprocess.run(command, cwd=root, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"release {request.param} is not in this copy's git history")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        for member in files:
            if member.isfile():
                (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
                (folder / member.name).write_bytes(files.extractfile(member).read())
    return folder
