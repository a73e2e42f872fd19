"""L="auto" and penalty="auto": trace each candidate, and keep the one whose answer promises to be best."""

from collections.abc import Iterator

from paperlib.checks import UnsuitablePenalty
from paperlib.resources import progress
from wellposed.auto import comparison
from wellposed.request.task import Task
from wellposed.search.goal import Goal
from wellposed.search.runs import Contest, Known, Run, runs


def winners(task: Task, goal: Goal, known: Known = None) -> Iterator[Run]:
    """As `runs`, for a task that may leave the penalty open."""
    if not task.unknowns.candidates:
        yield from runs(task, goal, known)
        return
    streams = {name: _runs_or_reasons(task, name, goal) for name in task.unknowns.candidates}
    for _ in range(1 if task.is_shared else task.data.columns.shape[1]):
        entries: dict[str, Run | str] = {}
        with progress("penalties", " candidates", len(streams)) as bar:
            for name, stream in streams.items():
                bar.set_postfix_str(name, refresh=False)
                entries[name] = next(stream)
                bar.update()
        contest = _judged(task, entries)
        yield contest.runs[contest.winner]._replace(contest=contest)


def _runs_or_reasons(task: Task, name: str, goal: Goal) -> Iterator[Run | str]:
    """For each column its run, or why there is none. The columns share a factorization."""
    try:
        yield from runs(task.with_candidate(name), goal)
    except (UnsuitablePenalty, MemoryError) as error:
        if name == task.unknowns.candidates[0]:
            raise
        while True:
            yield str(error)


def _judged(task: Task, entries: dict[str, Run | str]) -> Contest:
    skipped = {name: entry for name, entry in entries.items() if isinstance(entry, str)}
    traced = {name: entry for name, entry in entries.items() if isinstance(entry, Run)}
    for name, run in traced.items():
        if run.path.is_empty:
            skipped[name] = "the data give this penalty nothing to work on"
        elif not run.path.certified.any():
            skipped[name] = "none of its solves met the tolerance"
    assessments = {name: run.assessment for name, run in traced.items() if name not in skipped}
    if not assessments:  # the first one's status then says what is wrong
        first = task.unknowns.candidates[0]
        return Contest(
            {first: traced[first]}, {first: 0.0}, {k: why for k, why in skipped.items() if k != first}
        )
    scores = comparison.log_errors(assessments, task.unknowns.shape or task.A.shape[1:])
    ranking = sorted(scores, key=scores.__getitem__)
    return Contest(
        {name: traced[name] for name in ranking}, {name: scores[name] for name in ranking}, skipped
    )
