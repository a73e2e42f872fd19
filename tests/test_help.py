"""`help()` is enough to work from."""

import doctest
import inspect
import typing
from dataclasses import fields

import pytest

import paperlib
import wellposed
import wellposed.files
from wellposed.request.options import Options

CALLS = [wellposed.solve, wellposed.path, wellposed.compare]
MODULES = (paperlib, wellposed, wellposed.problems, wellposed.experiments, wellposed.files)
NAMED = list(
    dict.fromkeys(
        one for module in MODULES for name in module.__all__ if callable(one := getattr(module, name))
    )
)
CONDITIONS = [
    getattr(wellposed.conditions, f"{name}_{k}") for name in ("muckenhoupt", "regularity") for k in (1, 2)
]
PUBLIC = [
    *NAMED,
    *CONDITIONS,
    wellposed.rules.Rule,
    wellposed.rules.rules_for,
    wellposed.Result.band,
]


@pytest.mark.parametrize("thing", PUBLIC, ids=lambda thing: thing.__qualname__)
@pytest.mark.filterwarnings("error::wellposed.ChoiceWarning")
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
    defaults = {one.name: one.default for one in fields(Options) if one.kw_only}
    assert len(defaults) == 20 and {name: parameters[name].default for name in defaults} == defaults
    with pytest.raises(
        TypeError, match=rf"^{call.__name__}\(\) got an unexpected keyword argument 'penality'"
    ):
        call([[1]], [1], penality="l1")
    assert set(parameters) <= {name for line in lines for name in line.split(", ")}


def test_the_calls_say_what_they_return():
    returned = [typing.get_type_hints(call)["return"] for call in (*CALLS, wellposed.load)]
    either = wellposed.Result | wellposed.Results
    assert returned == [either, wellposed.Path, wellposed.Comparison, either | wellposed.Curve]
