"""`experiment`: the paper's loop over draws, with the toolbox's paths."""

import inspect
from typing import Any

from numpy.typing import ArrayLike

from paperlib.experiments import run_experiment
from wellposed.experiments.paths import ToolboxPaths
from wellposed.experiments.study import Study


def experiment(A: Any, x: ArrayLike, **arguments: Any) -> Study:
    """{shared}

    Notes
    -----
    A and the options are those of `path`, and x may be an image or a volume. The rules are by default "auto"
    and the paper's four. Without `alphas` the grid adapts to each draw, and without `on_grid` α and the
    status are those of `Path.choose`.

    Examples
    --------
    >>> from wellposed import problems
    >>> heat = problems.heat(40)
    >>> rules = {{"auto": "auto", "mine": lambda path: path.rho * path.eta}}
    >>> study = experiment(heat.A, heat.x, levels=[0.01, 0.1], runs=3, rules=rules)
    >>> list(study.runs), len(study.runs["J"])
    (['level', 'run', 'rule', 'alpha', 'J', 'status'], 12)
    """
    return Study(**vars(run_experiment(A, x, paths=ToolboxPaths, **arguments)))


# So that `help` shows the arguments that are passed on
_signature = inspect.signature(run_experiment)
_parameters = [parameter for name, parameter in _signature.parameters.items() if name != "paths"]
vars(experiment)["__signature__"] = _signature.replace(parameters=_parameters, return_annotation=Study)
_shared = (inspect.getdoc(run_experiment) or "").partition("\n\nExamples")[0].replace("paths, **", "**")
experiment.__doc__ = inspect.cleandoc(experiment.__doc__ or "").format(shared=_shared)
