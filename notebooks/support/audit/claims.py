"""A statement of the paper with its computed verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from paperlib.arrays import FloatArray

from .variants import in_words, listed

VERDICTS = ("holds", "corrected", "setting-dependent", "inconclusive", "not-reproduced")
HOLDS, CORRECTED, SETTING_DEPENDENT, INCONCLUSIVE, NOT_REPRODUCED = VERDICTS
RESAMPLES = 400
MOST_NAMED = 4  # readings in one sentence
TIE = 0.01  # a margin of 1 % is the last digit of a printed J


@dataclass(frozen=True)
class Claim:
    """`check` names the function that computed the verdict.

    `readings` is the part of the evidence that says under which readings the claim is met. `finding` is a
    plain sentence on what is right instead, which counts only if the claim is corrected or not reproduced.
    """

    claim: str
    where: str
    verdict: str
    evidence: str
    check: str = ""
    readings: str = ""
    finding: str = ""
    is_substantial: bool = False  # of a correction: whether it changes a result or an argument

    def record(self) -> dict[str, str]:
        fields = {name: getattr(self, name) for name in ("claim", "where", "verdict", "evidence", "check")}
        finding = self.finding or "We could not confirm this."
        return fields | {
            "evidence": f"{self.evidence} {self.readings}".strip(),
            "finding": finding if self.verdict in (CORRECTED, NOT_REPRODUCED) else "",
            "correction": ("substance" if self.is_substantial else "misprint") * (self.verdict == CORRECTED),
        }


def verdict(as_printed: bool, as_corrected: bool = False) -> str:
    return HOLDS if as_printed else CORRECTED if as_corrected else NOT_REPRODUCED


def at_most(value: float, rounding: float) -> str:
    """Of a figure that differs between processors as long as it is mere rounding."""
    return f"under {rounding:.0e}" if value < rounding else f"{value:.0e}"


def outcomes(margins: FloatArray) -> FloatArray:
    """1 where the 95 % interval of a row of margins lies above a tie, −1 where below, else 0."""
    low, high = np.quantile(margins, [0.025, 0.975], axis=-1)
    return 1.0 * (low > TIE) - (high < -TIE)


def weighed(
    claim: str,
    where: str,
    evidence: str,
    margins: FloatArray,
    changes: Sequence[Sequence[str]],
    finding: str = "",
) -> Claim:
    """The verdict over all readings, of which ours is the first.

    A margin is the logarithm of the factor by which a criterion is met, so it is negative for a
    miss. `margins[reading]` starts with that of the runs, and goes on with those of resampled runs.
    `changes[reading]` says how the reading differs from ours.
    """
    found = outcomes(margins)
    met, missed = found > 0, found < 0
    nearly = (found == 0) & (margins[:, 0] >= 0)
    if met.any() and missed.any():
        result = SETTING_DEPENDENT
    elif met[0]:
        result = HOLDS
    elif missed[0] and missed.mean() > 0.5 and not nearly.any():
        result = NOT_REPRODUCED
    else:
        result = INCONCLUSIVE
    words = {1: "met", -1: "missed", 0: "too close to call"}
    readings = f"With our settings, and allowing for chance, the criterion is {words[found[0]]}."
    if len(found) > 1:
        counts = [
            f"{word} in {np.sum(found == sign)}" for sign, word in words.items() if (found == sign).any()
        ]
        readings += f" Over {len(found)} readings of what the paper leaves open, it is {listed(counts)}."
    for sign in (1, -1):
        if sign != found[0] and (found == sign).any():
            readings += f" It is {words[sign]} {fewest_changes(list(compress(changes, found == sign)))}."
    if missed[0] and nearly.any() and not met.any():
        others = fewest_changes(list(compress(changes, nearly)))
        readings += f" The runs meet it, though by less than chance could explain, {others}."
    elif result == NOT_REPRODUCED and not missed.all():
        readings += " Where it is too close to call, the runs themselves also fail the criterion."
    return Claim(claim, where, result, evidence, readings=readings, finding=finding)


def signed(claims: list[Claim], check: Any) -> list[Claim]:
    module = check.__module__.removeprefix(str(__package__)).lstrip(".")
    return [replace(claim, check=f"support.{module}.{check.__name__}") for claim in claims]


def fewest_changes(changes: list[Sequence[str]]) -> str:
    """In words, without the readings that only add to another."""
    kept = [one for one in changes if not any(set(other) < set(one) for other in changes)]
    kept.sort(key=lambda one: sum(1 + label.count(", ") for label in one))
    named = "; or ".join(f"with {in_words(*one)}" for one in kept[:MOST_NAMED])
    return named + "; among others" * (len(kept) > MOST_NAMED)
