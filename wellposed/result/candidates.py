"""What a result keeps of the penalties that it was chosen among."""

from math import exp

from wellposed.result.assembly import changed, make_results
from wellposed.result.result import Result
from wellposed.rules import AUTO
from wellposed.search.runs import Contest

Answers = dict[str, list[Result]]  # by candidate, a result for each column


def answers(contest: Contest, winners: list[Result] | None = None) -> Answers:
    """Those of the rule "auto", which were judged. The `winners` may be at hand."""
    found = {}
    for name, run in contest.runs.items():
        results = winners if winners and name == contest.winner else make_results(run, "auto", AUTO, None)
        found[name] = [changed(result, score=contest.scores[name]) for result in results]
    return found


def with_candidates(results: list[Result], tried: Answers, skipped: dict[str, str]) -> list[Result]:
    """The winner is the first that was `tried`."""
    scores = {name: each[0].score or 0.0 for name, each in tried.items()}
    least = min(scores.values())
    notes = {"candidates": {name: exp(score - least) for name, score in scores.items()}, "skipped": skipped}
    return [
        changed(
            result,
            score=least,
            candidates={name: each[column] for name, each in tried.items()},
            settings=result.settings | notes,
        )
        for column, result in enumerate(results)
    ]
