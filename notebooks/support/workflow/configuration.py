"""Check the workflow's configuration, and say which key is wrong."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from paperlib import checks
from paperlib.problems import NOISE_KINDS

from .digests import has_toolbox

SCHEMA = Path("config/schema.yaml")
TEXT_KEYS = ("output", "datasets")


def with_scalars(value: Any) -> Any:
    """YAML leaves 1e-6 as text, and so does `--config` with false, and with any number inside a section."""
    if isinstance(value, dict):
        return {key: entry if key in TEXT_KEYS else with_scalars(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return list(map(with_scalars, value))
    if isinstance(value, str) and re.fullmatch(r"-?\d+(\.\d*)?([eE][-+]?\d+)?", value):
        return int(value) if value.isdigit() else float(value)
    return {"true": True, "false": False}.get(value.lower(), value) if isinstance(value, str) else value


def quick_settings() -> dict[str, Any]:
    """The quick configuration, which is what the notebooks' parameters are before anyone edits them."""
    files = [SCHEMA.with_name(f"{name}.yaml") for name in ("config", "quick")]
    if not all(file.exists() for file in files):
        return {}
    return with_scalars(_merged(*(yaml.safe_load(file.read_text("utf-8")) for file in files)))


def validate(config: Mapping[str, Any], schema: Path = SCHEMA) -> None:
    validator = jsonschema.Draft202012Validator(yaml.safe_load(schema.read_text("utf-8")))
    faults = [_explain(error) for error in validator.iter_errors(config)]
    if faults:
        raise ValueError("The configuration is wrong:\n  " + "\n  ".join(faults))
    benchmark = config["benchmark"]
    listed = [] if benchmark["problems"] == "all" else benchmark["problems"]
    if has_toolbox():  # the paper is built without it too
        from wellposed.problems import BENCHMARK

        for name in listed + benchmark["convex_problems"]:
            checks.one_of(name, "benchmark problem", BENCHMARK)
    for kind in benchmark["kinds"]:
        checks.one_of(kind, "benchmark.kinds", NOISE_KINDS)
    for section in ("l1", "tv"):
        low, high = config[section].get("alpha_range", (0, 1))
        if low >= high:
            raise ValueError(f"{section}.alpha_range must be [low, high], not [{low}, {high}]")
    names = [dataset["name"] for dataset in config["datasets"]]
    for dataset in config["datasets"]:
        if names.count(dataset["name"]) > 1:
            raise ValueError(f"datasets: the name {dataset['name']!r} is used twice")
        if ("A" in dataset) == ("kernel" in dataset):
            raise ValueError(f"datasets: {dataset['name']!r} needs exactly one of A and kernel")


def _merged(base: Any, changes: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {key: _merged(base.get(key), value) for key, value in changes.items()}


def _explain(error: jsonschema.ValidationError) -> str:
    place = ".".join(map(str, error.absolute_path))
    if error.validator == "additionalProperties":
        known = list(error.schema["properties"])
        key = next(str(key) for key in error.instance if key not in known)
        close = get_close_matches(key, known, n=1)
        hint = f"did you mean {close[0]!r}?" if close else f"known keys are {', '.join(known)}"
        return f"unknown key {f'{place}.{key}'.lstrip('.')!r}; {hint}"
    return f"{place or 'top level'}: {error.message}"
