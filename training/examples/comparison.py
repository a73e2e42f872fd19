"""Examples for the network that compares penalties. Its evidence comes from the other networks."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.random import Generator

from paperlib.checks import UnsuitablePenalty
from training.examples.targets import EXACT, Example
from training.simulation import lines, mixture
from training.simulation.chance import by_weight
from wellposed.auto import comparison
from wellposed.auto.comparison import OPTIONS, PENALTIES
from wellposed.request.arguments import make_task
from wellposed.rules import AUTO
from wellposed.search.goal import Goal
from wellposed.search.runs import runs

QUADRATIC = PENALTIES[:3]
SETTINGS = {("auto", 4): 4, ("linear", 12): 4.5, ("nonnegative", 3): 1.5}  # with the solutions for each A
TEXTBOOK = 0.3  # a further share of the choices of L, since a wrong one costs most there
WORST = 2.5  # a greater log error over the least counts as this


def draw(random: Generator) -> Iterator[Example]:
    """For each penalty: the log of its error over the least, and whether it was tried."""
    setting, columns = by_weight(random, SETTINGS)
    tried = PENALTIES if setting == "auto" else QUADRATIC
    is_textbook = tried == QUADRATIC and random.random() < TEXTBOOK
    case = mixture.draw(random, setting, columns, lines.textbook if is_textbook else None)
    options = {name: value for name, value in case.options.items() if name != "L"}
    assessments = {}
    for name in tried:
        with suppress(UnsuitablePenalty):
            task = make_task(case.A, case.y, **options | OPTIONS[name])
            assessments[name] = [run.assessment for run in runs(task, Goal(AUTO))]
    for column, x in enumerate(case.x.T):
        rivals = {name: each[column] for name, each in assessments.items() if not each[column].path.is_empty}
        some = [name for name in rivals if random.random() < 0.7]  # a user's options may rule any of them out
        for names in dict.fromkeys([tuple(rivals), QUADRATIC, *[tuple(some)] * (random.random() < 0.3)]):
            if len(names) > 1 and set(names) <= set(rivals):
                rows, answers = comparison.evidence(
                    {name: rivals[name] for name in names}, options.get("shape") or x.shape
                )
                errors = np.array(
                    [np.linalg.norm(answers[name].x - x) if name in names else np.inf for name in PENALTIES]
                )
                errors = np.hypot(errors, EXACT * np.linalg.norm(x))
                yield Example(
                    rows,
                    np.column_stack([np.log(errors / errors.min()).clip(max=WORST), np.isfinite(errors)]),
                )
