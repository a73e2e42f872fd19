"""`help()` is enough to work from."""

import doctest
import inspect
import typing

import pytest

import paperlib
import paperlib.files
from paperlib.request.arguments import make_task

CALLS = [paperlib.solve, paperlib.path, paperlib.compare]
MODULES = (paperlib, paperlib.problems, paperlib.experiments, paperlib.files)
NAMED = list(
    dict.fromkeys(
        one for module in MODULES for name in module.__all__ if callable(one := getattr(module, name))
    )
)
CONDITIONS = [
    getattr(paperlib.conditions, f"{name}_{k}") for name in ("muckenhoupt", "regularity") for k in (1, 2)
]
PUBLIC = [
    *NAMED,
    *CONDITIONS,
    paperlib.rules.Rule,
    paperlib.rules.rules_for,
    paperlib.Result.band,
]


@pytest.mark.parametrize("thing", PUBLIC, ids=lambda thing: thing.__qualname__)
@pytest.mark.filterwarnings("error::paperlib.ChoiceWarning")
def test_its_examples_run(thing, tmp_path, monkeypatch):
    """Also those of its methods, each with no names but its own and those that it imports."""
    monkeypatch.chdir(tmp_path)
    assert ">>>" in thing.__doc__
    runner, report = doctest.DocTestRunner(), []
    for test in doctest.DocTestFinder().find(thing, globs={thing.__name__: thing}):
        runner.run(test, out=report.append)
    assert runner.tries and not runner.failures, "".join(report)


@pytest.mark.parametrize("call", CALLS)
def test_a_call_shows_and_explains_every_option(call):
    parameters, lines = inspect.signature(call).parameters, call.__doc__.splitlines()
    assert {name: parameters[name].default for name in make_task.__kwdefaults__} == make_task.__kwdefaults__
    assert set(parameters) <= {name for line in lines for name in line.split(", ")}


def test_the_calls_say_what_they_return():
    returned = [typing.get_type_hints(call)["return"] for call in (*CALLS, paperlib.load)]
    either = paperlib.Result | paperlib.Results
    assert returned == [either, paperlib.Path, paperlib.Comparison, either]
