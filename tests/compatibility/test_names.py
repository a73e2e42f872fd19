"""The names of the single package lead to the toolbox's own objects."""

import subprocess
import sys
from importlib import import_module

import pytest

import paperlib
import wellposed
from wellposed import legacy


@pytest.mark.parametrize("module", ["", ".operators", ".problems", ".rules", ".experiments", ".files"])
@pytest.mark.filterwarnings("error")
def test_a_public_name_is_one_object_in_both_packages(module):
    old, new = (import_module(package + module) for package in ("paperlib", "wellposed"))
    shared = {*old.__all__} & {*new.__all__} - {"operators", "problems"}  # the toolbox's have more in them
    assert shared
    for name in shared:
        assert getattr(old, name) is getattr(new, name), name


def test_an_old_module_is_no_copy():
    assert import_module("paperlib.search.plan") is import_module("wellposed.search.plan")
    assert import_module("paperlib.cli.images.png") is import_module("wellposed.files.images.png")
    assert (
        import_module("paperlib.problems.profiles")
        is paperlib.problems.profiles
        is wellposed.problems.profiles
    )
    assert paperlib.rules.registry.RULES is wellposed.RULES


def test_a_moved_module_can_be_imported_from_its_old_parent():
    names = [name for name in legacy.MOVED if "." in name] + ["paperlib.study.own_data"]
    lines = ["from {0} import {2}".format(*name.rpartition(".")) for name in names]
    subprocess.run([sys.executable, "-c", "\n".join(lines)], check=True)


def test_a_name_that_never_was_is_an_error():
    with pytest.raises(AttributeError, match="'paperlib' has no attribute 'slove'"):
        paperlib.slove  # noqa: B018
    with pytest.raises(ModuleNotFoundError, match=r"paperlib\.nothing"):
        import_module("paperlib.nothing")


@pytest.mark.parametrize("command", ["paperlib", "wellposed"])
def test_the_command_answers_by_the_name_that_was_typed(command):
    done = subprocess.run([sys.executable, "-m", command, "solve"], capture_output=True, text=True)
    assert done.returncode == 2 and done.stderr.startswith(f"{command}: error:")


def test_type_checkers_see_the_old_names_and_each_option(root, tmp_path):
    (tmp_path / "program.py").write_text(
        "import paperlib\n"
        "from paperlib.files import read_vector\n"
        "from paperlib.problems import BENCHMARK\n"
        "reveal_type((paperlib.path([[1]], [1]), paperlib.Convolution([1], 1), BENCHMARK['heat']))\n"
        "reveal_type(read_vector)\n"
        "paperlib.solve([[1]], [1], nonegative=True)\n"
        "paperlib.slove\n"
    )
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "program.py"]
    types, reader, *errors = subprocess.run(
        command, cwd=root, capture_output=True, text=True
    ).stdout.splitlines()
    assert (
        all(f".{name}" in types for name in ("Path", "Convolution", "BenchmarkProblem")) and "def (" in reader
    )
    assert 'did you mean "nonnegative"' in errors[0] and any(
        'no attribute "slove"' in line for line in errors
    )
