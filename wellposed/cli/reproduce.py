"""`wellposed reproduce`: the compendium from an installed package."""

import json
import shlex
import subprocess
import sys
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path

from paperlib import __version__
from paperlib.atomic import write_text
from wellposed.atomic import replacing

PATTERNS = (
    "Snakefile", "config/*.yaml", "profiles/*/config.yaml", "notebooks/*.ipynb",
    "notebooks/support/**/*.py", "notebooks/support/**/*.csv", "notebooks/support/**/*.css",
    "notebooks/support/**/*.md", "article/*.md", "article/*.typ",
)  # fmt: skip
# What the workflow imports of the extra `compendium`, and the packages that go by another name
NEEDED = (
    "snakemake", "papermill", "ipykernel", "nbformat", "pandas", "sympy", "mpmath", "yaml", "jsonschema",
    "pypandoc", "skimage", "typst", "jinja2",
)  # fmt: skip
PACKAGES = {"yaml": "pyyaml", "pypandoc": "pypandoc-binary", "skimage": "scikit-image"}
RELEASED = Path(__file__).with_name("released.json")  # release: file: its fingerprint


def describe(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--quick", action="store_true", help="small sizes, into DIR/build/quick")
    parser.add_argument("--cores", type=int, metavar="N", help="all of them by default")
    parser.add_argument(
        "--update", action="store_true", help="replace the files of an older release that you have not edited"
    )


def run(options: Namespace) -> int:
    folder, quick, cores = options.folder, options.quick, options.cores
    missing = [PACKAGES.get(name, name) for name in NEEDED if find_spec(name) is None]
    if missing:
        raise ValueError(
            f"reproduce needs {', '.join(missing)}; install paperlib again from its folder or git "
            'URL with the extra, as in: pip install ".[compendium]"'
        )
    for line in prepare(folder, options.update):
        print(line, file=sys.stderr)
    command = [sys.executable, "-m", "snakemake", "all"]
    command += ["--cores", str(cores)] * (cores is not None)
    command += ["--configfile", "config/quick.yaml"] * quick
    status = subprocess.run(command, cwd=folder, check=False).returncode
    lab = shlex.join([sys.executable, "-m", "jupyterlab", str(folder.absolute() / "notebooks")])
    print(f"To read and edit the notebooks in JupyterLab: {lab}", file=sys.stderr)
    return status


def prepare(folder: Path, update: bool) -> list[str]:
    """Lay the folder out, and say what became of each file that differs from the packaged one."""
    releases = json.loads(RELEASED.read_text("utf-8"))

    def release_of(name: Path) -> str | None:
        found = fingerprint(folder / name)
        return next(
            (number for number, files in releases.items() if files.get(name.as_posix()) == found), None
        )

    # A module that has since moved would be hidden by today's files, so the two are never mixed.
    earlier = {Path(name) for files in releases.values() for name in files}.difference(packaged())
    moved = sorted(name for name in earlier if (folder / name).exists())
    if moved and not update:
        return ["kept the folder of an earlier release as it is; --update replaces its unedited files"]
    if edited := [str(name) for name in moved if release_of(name) is None]:
        return [
            f"kept the whole folder as it is, since this release has moved {', '.join(edited)}, which you "
            "have edited; lay out a new folder and repeat the edit there"
        ]
    for name in moved:
        (folder / name).unlink()
    lines = []
    for name in lay_out(folder):
        if fingerprint(folder / name) == fingerprint(origin() / name):
            continue
        release = release_of(name)
        if release is None:
            lines.append(f"kept your {name}, which you have edited")
        elif update:
            _copy(name, folder)
            lines.append(f"updated {name} from release {release}")
        else:
            lines.append(f"kept {name} of release {release}, which is unedited; --update replaces it")
    return lines


def lay_out(folder: Path) -> list[Path]:
    """Copy what is missing. Returns the files that are there and differ, which stay as they are."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is not a folder")
    different = []
    for name in packaged():
        source, target = origin() / name, folder / name
        if not target.exists() and not target.is_symlink():
            _copy(name, folder)
        elif target.read_bytes() != source.read_bytes():
            different.append(name)
    return different


def packaged() -> list[Path]:
    """The files of the compendium, relative to its folder."""
    return sorted(path.relative_to(origin()) for pattern in PATTERNS for path in origin().glob(pattern))


def record_release() -> None:
    """Note this release's fingerprints, by which a later one knows its unedited files."""
    files = {name.as_posix(): fingerprint(origin() / name) for name in packaged()}
    releases = json.loads(RELEASED.read_text("utf-8")) | {".".join(__version__.split(".")[:2]): files}
    write_text(RELEASED, json.dumps(releases, indent=2) + "\n")


def fingerprint(file: Path) -> str:
    """Other line ends are no edit, and neither is running a notebook and saving it."""
    content = file.read_bytes().replace(b"\r\n", b"\n")
    if file.suffix == ".ipynb":
        with suppress(ValueError, LookupError, TypeError):
            cells = json.loads(content)["cells"]
            kept = [
                [cell["cell_type"], "".join(cell["source"]), cell["metadata"].get("tags")] for cell in cells
            ]
            content = json.dumps([[kind, source, tags or []] for kind, source, tags in kept]).encode()
    return sha256(content).hexdigest()[:16]


def origin() -> Path:
    """A wheel carries the files inside the package; a checkout has them beside it."""
    package = Path(__file__).parents[1]
    return package / "compendium" if (package / "compendium").is_dir() else package.parent


def _copy(name: Path, folder: Path) -> None:
    with replacing(folder / name) as scratch:
        scratch.write_bytes((origin() / name).read_bytes())
