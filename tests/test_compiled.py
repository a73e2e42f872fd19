"""The cache of compiled code, in a package of three small files."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

IMPORT = "from paperlib.compiled import compiled\n"
CALLER = IMPORT + "from paperlib.inner import factor\n@compiled\ndef scaled(x):\n    return factor() * x\n"
REPORT = "from paperlib.outer import scaled; print(scaled(10), len(scaled.stats.cache_hits))"


@pytest.fixture
def package(root, tmp_path):
    folder = tmp_path / "paperlib"
    folder.mkdir()
    shutil.copy(root / "paperlib/compiled.py", folder)
    (folder / "__init__.py").touch()
    (folder / "outer.py").write_text(CALLER)
    (folder / "inner.py").write_text(IMPORT + "@compiled\ndef factor():\n    return 2\n")
    return folder


def value_and_hits(package):
    """The home folder is a file, which not even root can write into."""
    (package.parent / "home").touch()
    environment = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    environment |= {"PYTHONPATH": str(package.parent), "HOME": str(package.parent / "home")}
    done = subprocess.run(
        [sys.executable, "-B", "-c", REPORT], cwd=package.parent, env=environment, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    return tuple(map(int, done.stdout.split()))


def test_a_cached_caller_follows_an_edit_in_another_file(package):
    assert [value_and_hits(package) for _ in range(2)] == [(20, 0), (20, 1)]
    (package / "inner.py").write_text((package / "inner.py").read_text().replace("2", "3"))
    assert value_and_hits(package) == (30, 0)


def test_it_runs_where_nothing_can_be_written(package):
    (package / "__pycache__").touch()
    assert value_and_hits(package) == (20, 0)


def test_nothing_else_imports_numba(root):
    sources = {path.name: path.read_text("utf-8") for path in root.glob("[pw]*/**/*.py")}
    importers = [name for name, text in sources.items() if "import numba" in text or "from numba" in text]
    assert importers == ["compiled.py"]


def test_compiling_is_announced_once(package):
    script = """
from paperlib.compiled import call
from paperlib.outer import scaled
print(call(scaled, 10), call(scaled, 20))
"""
    environment = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "TQDM_DISABLE")}
    environment["PYTHONPATH"] = str(package.parent)
    first, second = (
        subprocess.run(
            [sys.executable, "-c", script], cwd=package.parent, env=environment, capture_output=True
        )
        for _ in range(2)
    )
    assert first.stdout.split() == [b"20", b"40"] and first.stderr.count(b"compiling") == 1
    assert second.stdout.split() == [b"20", b"40"] and not second.stderr


def test_every_kernel_runs_with_numba_switched_off(tmp_path):
    script = """
import sys, numpy as np, wellposed
A = np.random.default_rng(0).standard_normal((30, 21))
fista = {"penalty": "tv", "solver": "fista", "tol": 1e-9}
kinds = [{"penalty": "l1"}, {"bounds": (0, 1)}, {"penalty": "tv"}, fista, fista | {"shape": (4, 5)}]
found = [wellposed.solve(A[:, 1:], A[:, 0], alpha=3.0, **options).x for options in kinds]
"""
    command = [sys.executable, "-c", script + "np.save(sys.argv[1], found)", tmp_path / "plain.npy"]
    subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=True)
    exec(script, names := {})
    np.testing.assert_allclose(np.load(tmp_path / "plain.npy"), names["found"], atol=1e-8)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_written_anew(package, suffix):
    value_and_hits(package)
    files = list(package.rglob(f"*.{suffix}"))
    assert files
    for file in files:
        os.truncate(file, 100)
    assert [value_and_hits(package) for _ in range(2)] == [(20, 0), (20, 1)]


@pytest.mark.skipif(sys.platform == "win32", reason="it limits the size of files")
def test_a_full_disk_fails_nothing(package):
    (package / "__init__.py").write_text("import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (500, 500))")
    assert [value_and_hits(package) for _ in range(2)] == [(20, 0), (20, 0)]
