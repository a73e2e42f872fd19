"""`paperlib reproduce` in a folder from an older release."""

import json
import subprocess
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement

import wellposed
from wellposed.cli import main, reproduce

RELEASES = json.loads(reproduce.RELEASED.read_text("utf-8"))


@pytest.fixture
def old_folder(root, tmp_path):
    for name in RELEASES["1.0"]:
        shown = subprocess.run(["git", "show", f"8324130:{name}"], cwd=root, capture_output=True)
        if shown.returncode:
            pytest.skip("release 1.0 is not in this copy's git history")
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(shown.stdout)
    return tmp_path


def test_only_unedited_files_are_updated_and_only_when_asked(root, old_folder):
    config, edited, rerun = (
        old_folder / name for name in ("config/config.yaml", "notebooks/03_l1.ipynb", "notebooks/04_lp.ipynb")
    )
    config.write_bytes(config.read_bytes().replace(b"\n", b"\r\n"))
    edited.write_bytes(edited.read_bytes().replace(b"nonzeros = 6", b"nonzeros = 7"))
    rerun.write_bytes(rerun.read_bytes().replace(b'"execution_count": 2', b'"execution_count": 22'))
    before = {name: (old_folder / name).read_bytes() for name in RELEASES["1.0"]}

    lines = reproduce.prepare(old_folder, update=False)
    assert [line for line in lines if "--update" not in line] == [
        "kept your notebooks/03_l1.ipynb, which you have edited"
    ]
    assert before == {name: (old_folder / name).read_bytes() for name in before}

    assert "updated notebooks/04_lp.ipynb from release 1.0" in reproduce.prepare(old_folder, update=True)
    assert edited.read_bytes() == before["notebooks/03_l1.ipynb"]
    assert config.read_bytes() == (root / "config/config.yaml").read_bytes()
    assert len(reproduce.prepare(old_folder, update=True)) == 1


def test_a_later_release_knows_the_files_of_this_one(root, tmp_path, monkeypatch):
    folder, later = tmp_path / "folder", tmp_path / "later"
    for place in (folder, later):
        reproduce.lay_out(place)
    monkeypatch.setattr(reproduce, "RELEASED", tmp_path / "released.json")
    reproduce.RELEASED.write_text("{}")
    reproduce.record_release()
    (release,) = json.loads(reproduce.RELEASED.read_text())
    assert release in RELEASES or "dev" in wellposed.__version__, "run `make released-results`"

    (later / "Snakefile").write_text("# changed")
    monkeypatch.setattr(reproduce, "origin", lambda: later)
    assert reproduce.prepare(folder, update=True) == [f"updated Snakefile from release {release}"]


def test_a_killed_run_leaves_no_lock_under_any_profile(root):
    profiles = [yaml.safe_load(path.read_text("utf-8")) for path in root.glob("profiles/*/config.yaml")]
    assert [(profile["nolock"], profile["rerun-incomplete"]) for profile in profiles] == [(True, True)] * 2


def test_each_missing_package_is_named_before_anything_is_laid_out(root, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(reproduce, "find_spec", lambda name: None)
    assert main(["reproduce", str(tmp_path / "copy")]) == 2
    message = capsys.readouterr().err
    project = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]
    needed = {
        Requirement(line).name for line in project["optional-dependencies"]["compendium"] if ";" not in line
    }
    assert {name for name in needed if name not in message} == {"jupyterlab"}  # the workflow runs without
    assert not (tmp_path / "copy").exists()
