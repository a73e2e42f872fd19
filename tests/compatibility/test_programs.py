"""Programs written against a release keep working, and what they stored opens whole."""

import json
import os
import pickle
import re
import shlex
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import paperlib
from wellposed.cli import main

pytestmark = pytest.mark.xdist_group("compatibility")


def run_program(package_parent, folder):
    command = [sys.executable, Path(__file__).with_name("program.py"), folder]
    environment = os.environ | {"PYTHONPATH": str(package_parent)}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = SimpleNamespace(folder=folder, **json.loads(done.stdout))
    assert Path(found.package).is_relative_to(package_parent)
    return found


@pytest.fixture(scope="module")
def then(release, tmp_path_factory):
    return run_program(release, tmp_path_factory.mktemp("then"))


@pytest.fixture(scope="module")
def now(tmp_path_factory):
    return run_program(Path(paperlib.__file__).parents[1], tmp_path_factory.mktemp("now"))


def test_the_numbers_are_the_same(then, now):
    for name, values in then.numbers.items():
        np.testing.assert_allclose(now.numbers[name], values, atol=1e-4 * max(values), err_msg=name)
        assert now.numbers[name][0] == pytest.approx(values[0], rel=1e-4), name


def test_no_name_or_flag_is_gone(then, now):
    assert "paperlib solve --y-column" in then.names
    assert set(then.names) - set(now.names) == set()


def test_arguments_keep_their_places_and_new_ones_are_optional(then, now):
    for call, before in then.calls.items():
        after = now.calls[call]
        positional = [name for name, kind, _ in before if kind.startswith("POSITIONAL")]
        assert [name for name, *_ in after[: len(positional)]] == positional, call
        assert {name for name, *_ in before} <= {name for name, *_ in after}, call
        needed = [{name for name, _, is_needed in parts if is_needed} for parts in (after, before)]
        assert needed[0] <= needed[1], call


def known_then(found, contents):
    """The attributes that the release had, also of an alternative."""
    kept = {name: found[name] for name in contents}
    if contents.get("alternative"):
        kept["alternative"] = known_then(found["alternative"], contents["alternative"])
    return kept


def test_saved_results_open_whole(then):
    files = sorted(then.folder.glob("*.npz"))
    assert len(files) > 20
    for file in files:
        loaded, saved = paperlib.load(file), np.load(file.with_suffix(".npy"), allow_pickle=True)
        for result, contents in zip(loaded if len(saved) > 1 else [loaded], saved, strict=True):
            np.testing.assert_equal(known_then(asdict(result), contents), contents)
            assert f"{result.alpha:.3g}" in str(result)
    assert paperlib.load(then.folder / "auto.npz").plot().axes


@pytest.mark.parametrize("release", ["1.3"], indirect=True)
@pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
def test_pickled_results_and_paths_open_whole(then):
    files = sorted(then.folder.glob("*.pickle"))
    assert len(files) == 17
    for file in files:
        stored, alphas, solutions, x, band, x_of_rule = pickle.loads(file.read_bytes())
        path, result = pickle.loads(stored)
        assert type(path) is paperlib.Path and type(result) in (paperlib.Result, paperlib.Results)
        np.testing.assert_equal([path.alphas, result.x, result.band()], [alphas, x, band], file.stem)
        # What `auto` picks may improve. Each pick is about its own error away from the truth.
        picks = result, path.choose()
        errors = [[one.error for one in (pick if file.stem == "shared" else [pick])] for pick in picks]
        assert np.linalg.norm(picks[1].x - x) < np.linalg.norm(errors, axis=1).sum(), file.stem
        found = path.solutions, path.choose("quasi-optimality").x
        for now, before in zip(found, (solutions, x_of_rule), strict=True):
            np.testing.assert_allclose(now, before, atol=1e-4 * abs(before).max(), err_msg=file.stem)


@pytest.mark.parametrize(
    "page", ["README.md", "docs/your-problem.md", "docs/architecture.md", "docs/files.md"]
)
@pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning", "ignore::paperlib.files.FileNote")
def test_the_examples_of_its_docs_run(release, with_files, page):
    text, names = (release / page).read_text("utf-8"), {}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(block, names)
    assert names
    for line in re.findall(r"^paperlib (.*)", text, re.MULTILINE):
        assert main(shlex.split(line, comments=True)) == 0, line
