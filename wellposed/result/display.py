"""Results as text and as HTML."""

import html
from collections.abc import Mapping
from typing import Any

import numpy as np

from wellposed.result.parameters import parameters_in_words
from wellposed.result.record import Record

MOST_SHOWN = 6  # coefficients of the background, or outliers


def summary(result: Record) -> dict[str, str]:
    data, missing = result.y[result.used], np.isnan(result.y).sum()
    size, loss = np.linalg.norm(data), result.settings.get("loss", "linear")
    unit = "sigma" if result.settings.get("sigma") else "that of counts" if loss == "poisson" else None
    lines = {"alpha": f"{result.alpha:.3g}", "rule": result.rule, "status": result.status}
    if result.alpha_range:
        lines["plausible alpha"] = "{:.2g} to {:.2g}".format(*result.alpha_range)
    if result.steps is not None:
        lines["steps"] = str(result.steps)
    lines["problem"] = (
        f"{data.size} data{f' ({missing} more are missing)' if missing else ''}, {result.x.size} unknowns, "
        f"{result.settings.get('method')}, penalty {result.settings.get('penalty')}"
    )
    if result.settings.get("L") not in (None, "given"):
        lines["problem"] += f", L {result.settings['L']}"
    if loss != "linear":
        lines["problem"] += f", loss {loss}"
    if kinds := result.settings.get("constraints"):
        lines["constraints"] = ", ".join(kinds)
    if result.weights is not None:
        lines["weights"] = _first_few(result.weights, "{:.3g}")
    if result.parameters is not None:
        lines["parameters"] = _first_few(parameters_in_words(result), "{}")
    if result.outliers is not None and result.outliers.any():
        places = np.argwhere(result.outliers).squeeze(axis=() if result.y.ndim > 1 else 1).tolist()
        lines["outliers"] = f"{len(places)} more data are left out: {_first_few(places, '{}')}"
    if ratios := result.settings.get("candidates"):
        winner, *others = ratios
        rivals = ", ".join(f"{name} {ratios[name]:.2f}" for name in others)
        lines["chosen penalty"] = winner + f"; expected error over its own: {rivals}" * bool(others)
    if skipped := result.settings.get("skipped"):
        lines["skipped"] = "; ".join(f"{name} ({reason})" for name, reason in skipped.items())
    if result.background is not None:
        lines["background"] = _first_few(result.background, "{:.4g}")
    lines["residual"] = _share(result.residual_norm, size)
    if result.noise is not None:
        per_datum = f"{result.noise / np.sqrt(data.size):.3g} times {unit}"
        lines["estimated noise"] = per_datum if unit else _share(result.noise, size)
    if result.error is not None:
        lines["estimated error"] = _share(result.error, np.linalg.norm(result.x), "x")
    if other := result.alternative:
        p = "" if other.parameters is None else f"p = [{_first_few(other.parameters, '{:.4g}')}], "
        lines["alternative"] = f"{p}alpha {other.alpha:.3g}, residual {_share(other.residual_norm, size)}"
    if result.message:
        lines["note"] = result.message
    return lines


def overview(label: str, results: Mapping[Any, Any]) -> tuple[list[str], list[list[str]]]:
    rows = [
        [
            str(key),
            f"{np.max(r.alpha):.3g}",
            r.status,
            f"{r.residual_norm:.3g}",
            f"{np.linalg.norm(r.x):.3g}",
        ]
        for key, r in results.items()
    ]
    return [label, "alpha", "status", "residual", "norm of x"], rows


def text_table(header: list[str], rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in [header, *rows])


def html_table(header: list[str], rows: list[list[str]]) -> str:
    def line(cells: list[str], tag: str) -> str:
        cell = f'<{tag} style="text-align:left">{{}}</{tag}>'
        return f"<tr>{''.join(cell.format(html.escape(text)) for text in cells)}</tr>"

    return f"<table>{line(header, 'th')}{''.join(line(row, 'td') for row in rows)}</table>"


def _first_few(values: Any, form: str) -> str:
    return ", ".join([*map(form.format, values[:MOST_SHOWN]), *["…"] * (len(values) > MOST_SHOWN)])


def _share(norm: float, size: np.floating, name: str = "y") -> str:
    return f"{norm:.3g} ({100 * norm / size:.3g} % of {name})" if size else f"{norm:.3g}"
