"""A variant reruns an experiment with some settings changed. Its label lists them."""

import re
from collections.abc import Mapping
from typing import Any

BASE = "base"  # the variant that the tables come from
STEPS = "fista_iterations"
# A setting or a search, for a reader of the paper
WORDS = {
    "size = {}": "size {}",
    "points = {}": "{} values of α",
    "margin = {}": "a solution that decays like i^(−2sμ − {})",
    "floor = 0": "no floor under α",
    "floor = {}": "α from {}",
    "draw = {}": "another random matrix (no. {})",
    "delta = factor": "the level taken as the factor δ",
    "nonzeros = {}": "{} non-zeros",
    "solution = phantom": "the phantom as the solution",
    f"{STEPS} = {{}}": "{} steps of FISTA",
    "dimensions = 1": "TV along the flattened image",
    "source = subgradient": "the smoothness in R′(x†)",
    "error_norm = {}": "J in the {}-norm",
    "error = bregman": "J in the Bregman distance",
    "error = strict": "J in the strict metric",
    "corner = formula": "the curvature by Lemma 1",
    "penalty = norm": "the norm as the penalty",
    "last minimum": "the minimum at the largest α",
    "upper ¾ of α": "the grid of α without its lowest quarter",
    "upper ½ of α": "the grid of α without its lower half",
}


def label_of(changes: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in sorted(changes.items()))


def in_words(*labels: str) -> str:
    """Of labels and searches that apply together."""

    def phrase(change: str) -> str:
        for pattern, words in WORDS.items():
            if match := re.fullmatch(pattern.replace("{}", "(.+)"), change):
                return words.format(*match.groups())
        return "our settings" if change == BASE else change

    return listed([phrase(change) for label in labels for change in re.split(r", (?=\w+ = )", label)])


def listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
