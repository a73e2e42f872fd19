"""A statement of the paper with its computed verdict."""

from dataclasses import dataclass

HOLDS, CORRECTED, NOT_REPRODUCED = VERDICTS = ("holds", "corrected", "not-reproduced")


@dataclass(frozen=True)
class Claim:
    """`check` names the function of `paperlib.study` that computed the verdict."""

    claim: str
    where: str
    verdict: str
    evidence: str
    check: str = ""


def verdict(as_printed: bool, as_corrected: bool = False) -> str:
    return HOLDS if as_printed else CORRECTED if as_corrected else NOT_REPRODUCED


def signed(claims: list[Claim], check: object) -> list[Claim]:
    name = f"{check.__module__}.{getattr(check, '__name__', '')}"
    return [Claim(c.claim, c.where, c.verdict, c.evidence, name) for c in claims]
