"""For the notebooks of releases 1.0 to 1.2; see `paperlib.study`."""

from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any

from wellposed.legacy.support.report.plots import experiments as current
from wellposed.legacy.support.report.plots.experiments import against_published, spread

__all__ = ["against_published", "picks", "reconstructions", "spread"]


def picks(path: Any, results: Mapping[str, Any], errors: Any) -> Any:
    seen = SimpleNamespace(rho=path.residual_norms**2, eta=path.penalties)
    values = {rule: path.values(rule) for rule in results}
    return current.picks(
        SimpleNamespace(alphas=path.alphas, path=seen, errors=errors, picks=results, values=values)
    )


def reconstructions(
    truth: Any, results: Mapping[str, Any], error: Callable[..., float], first: int | None = None
) -> Any:
    found = {rule: SimpleNamespace(x=result.x, error=error(result.x)) for rule, result in results.items()}
    return current.reconstructions(truth, SimpleNamespace(picks=found), first)
