import errno
import os
import stat
from pathlib import Path

import numpy as np
import pytest

import wellposed


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out new/../A.csv", "overwrite an input"),
        ("--out soft.csv", "overwrite an input"),
        ("--out hard.csv", "overwrite an input"),
        ("--out here/new/../y.csv", "overwrite an input"),
        ("--plot soft.png", "overwrite an input"),
        ("--shape 5x8 --out x.png --plot new/../x.png", "the file of --out"),
        ("--out later.csv --plot ahead.png", "the file of --out"),
        ("--out p.png/x.csv --plot p.png", "the file of --out"),
        ("--out locked.csv", "--out locked.csv cannot be written: it is read-only"),
        ("--out loop.csv", "--out loop.csv cannot be written"),
        ("--out pipe.csv", "no plain file"),
        (f"--out new/{'x' * 300}.csv", "cannot be written: File name too long"),
        (f"--out new/{'x' * 300}/x.csv", "cannot be written: File name too long"),
        ("--out x.png", "--shape"),
    ],
)
def test_outputs_are_refused_before_the_solve(command, monkeypatch, flags, message):
    links = {
        "soft.csv": "A.csv",
        "soft.png": "y.csv",
        "here": ".",
        "ahead.png": "later.csv",
        "loop.csv": "loop.csv",
    }
    for name, target in links.items():
        Path(name).symlink_to(target)
    os.link("A.csv", "hard.csv")
    os.mkfifo("pipe.csv")
    Path("locked.csv").touch(0o444)
    monkeypatch.setattr(wellposed, "solve", lambda *_, **__: pytest.fail("solved"))
    before = sorted(Path().iterdir())
    code, _, err = command(f"solve A.csv y.csv {flags}")
    assert (code, sorted(Path().iterdir())) == (2, before)
    assert message in err and ".partial" not in err


@pytest.mark.parametrize("name", ["x.csv", "x.npz"])
def test_a_link_is_written_through_and_the_mode_kept(command, name):
    Path("store").touch()
    Path("store").chmod(0o640)
    Path(name).symlink_to("store")
    assert command(f"solve A.csv y.csv --out {name}")[0] == 0
    assert Path(name).is_symlink() and stat.S_IMODE(Path("store").stat().st_mode) == 0o640
    assert len(np.loadtxt("store") if name == "x.csv" else wellposed.load("store").x) == 40


OUTPUTS = [f"--out x.{suffix}" for suffix in ("npy", "npz", "csv", "tif", "png")] + ["--plot x.svg"]


@pytest.mark.parametrize("flags", OUTPUTS)
def test_a_full_disk_is_reported_and_leaves_the_old_file(command, flags):
    resource = pytest.importorskip("resource")
    line, file = f"solve A.csv y.csv --alpha 1e-3 --shape 5x8 {flags}", Path(flags.split()[1])
    assert command(line)[0] == 0
    size, limits = file.stat().st_size, resource.getrlimit(resource.RLIMIT_FSIZE)
    file.write_text("old")
    before = sorted(Path().iterdir())
    for room in {size - 8, size // 2} if "--out" in flags else {size // 2}:
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            code, _, err = command(line)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert (code, file.read_text(), sorted(Path().iterdir())) == (2, "old", before)
        assert f"{flags} cannot be written: File too large" in err


@pytest.mark.parametrize(("number", "code"), [(errno.EDQUOT, 2), (errno.EINVAL, 0)])
def test_a_quota_that_shows_only_on_flushing(command, monkeypatch, number, code):
    def fail(_):
        raise OSError(number, os.strerror(number))

    Path("x.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    assert command("solve A.csv y.csv --alpha 1 --out x.csv")[0] == code
    assert (Path("x.csv").read_text() == "old") == bool(code)
