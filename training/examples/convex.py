"""Examples for the network of convex paths. Its evidence includes the opinion of the linear network."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.interpolate import CubicSpline

from paperlib.arrays import FloatArray
from training.examples.targets import Example, Truth, vouches
from training.simulation import mixture, models
from training.simulation.case import Case
from training.simulation.chance import by_weight, one_of
from wellposed.auto.convex import CHEAP_SVD
from wellposed.auto.pathwise import FEWEST_STEPS, PER_DECADE, Nodes
from wellposed.operators.algebra import is_small
from wellposed.request.arguments import make_task
from wellposed.rules import AUTO
from wellposed.search.convex import ConvexSearch
from wellposed.search.goal import Goal
from wellposed.search.workspace import Workspace
from wellposed.solvers.convex.path import ConvexPath

SETTINGS = {"nonnegative": 40, "tv": 28, "l1": 26, "lp": 5}
GENERAL = 0.14  # the share of the draws that have constraints or a sum of norms
COLUMNS = 3
SHARP = 0.98  # of the weight, on three nodes
SHORT_PATH = 7  # nodes, after which the search for a denoiser has mostly stopped


def draw(random: Generator) -> Iterator[Example]:
    if random.random() < GENERAL:
        return along_paths(random, models.draw(random), "convex")
    return along_paths(random, mixture.draw(random, by_weight(random, SETTINGS), COLUMNS), "convex")


def along_paths(random: Generator, case: Case, network: str) -> Iterator[Example]:
    """Each path gives several examples: cut where the search might stop, or as a user's grid might."""
    workspace = Workspace(make_task(case.A, case.y, **case.options), Goal(AUTO).needs())
    A, is_denoiser = workspace.problem.A, workspace.solver.is_denoiser
    is_costly = workspace.solver.is_iterative and not is_denoiser and not workspace.problem.is_general
    for y, x in zip(case.y.T, case.x.T, strict=True):
        data = workspace.data(y)
        is_white = vouches(random, data - A @ x, A)
        workspace.task = workspace.task.with_data(noise_model="white" if is_white else "auto")
        search = ConvexSearch(workspace, data, Goal(AUTO))
        if search.assess(search.empty).network != network:
            return
        skip = search.is_slow_when_flat and random.random() < 0.9
        # If every path ended soon after its best α, a long one would drag the pick down with its end.
        path = _past_the_best(search, x, 3 if is_costly else one_of(random, [6, 9, 12, 20]), skip)
        if is_denoiser and not skip:  # a user's grid may go on where x is flat
            for _ in range(random.integers(6)):
                path = path.extended(path.alphas[-1] * 10 ** (1 / PER_DECADE))
        if len(path.alphas) > FEWEST_STEPS and path.certified.all():
            always = (
                SHORT_PATH if is_denoiser else len(path.alphas) if is_costly else 0
            )  # costly ones are rare
            yield from _windows(random, search, path, x, always)


def _past_the_best(search: ConvexSearch, x: FloatArray, reach: int, skip: bool) -> ConvexPath:
    """Down to `reach` nodes below the best α. The search cannot say where to stop without this network."""

    def is_enough(path: ConvexPath) -> bool:
        errors = np.linalg.norm(path.solutions - x, axis=1)
        past = np.argmax(errors <= 1.001 * errors.min())
        stands = len(errors) > 12 and np.ptp(errors[:7]) < 1e-3 * errors[0] < 1e-3 * errors[-1] / 1.2
        is_past = (past > 3 and errors[0] > 30 * errors.min()) or past > reach or path.filled_at is not None
        return stands or not path.certified[0] or (is_past and len(errors) > FEWEST_STEPS)

    grid, count = search.grid(PER_DECADE, skip)
    path = search.empty.descended(grid[:count], is_enough)
    for alpha in grid[count:]:
        if np.linalg.norm(path.solutions - x, axis=1).argmin() < len(path.alphas) - 2:
            break
        path = path.extended(alpha)
    first = path.filled_at or int(not path.certified[0])
    return replace(path, alphas=path.alphas[first:], points=path.points[first:])


def _between_nodes(weights: FloatArray, path: ConvexPath, x: FloatArray) -> FloatArray:
    """A large problem's best α is sharper than the grid. Its weights get their mean where it lies."""
    best, weights = int(weights.argmax()), weights.copy()
    near = weights[max(best - 1, 0) : best + 2]
    if len(near) == 3 and near.sum() > SHARP:
        before, top, after = np.log(near + 1e-30)
        place = (before - after) / (2 * (before - 2 * top + after) - 1e-9)
        shift = (_least_error(path, best, x) if path.solver.is_denoiser else place) - (near[2] - near[0])
        moved = min(abs(shift), near[1])
        near[1] -= moved
        near[2 if shift > 0 else 0] += moved
    return weights


def _least_error(path: ConvexPath, node: int, x: FloatArray) -> float:
    """Where it is, in steps from this node. Two more solves tell, which only a denoiser can afford."""
    step, (before, here, after) = path.alphas[1] / path.alphas[0], path.points[node - 1 : node + 2]
    lower, upper = (path.solver.solve(path.y, path.alphas[node] * step**k, here) for k in (-0.5, 0.5))
    errors = [np.linalg.norm(point.x - x) for point in (before, lower, here, upper, after)]
    places = np.linspace(-1, 1, 101)
    return float(places[CubicSpline(places[::25], np.log(errors))(places).argmin()])


def _windows(
    random: Generator, search: ConvexSearch, path: ConvexPath, x: FloatArray, always: int
) -> Iterator[Example]:
    """All cuts of up to `always` nodes, and a sample of the others."""
    A, count = search.workspace.problem.A, len(path.alphas)
    whole = Truth.along(path.solutions, x, A, path.y)
    shares = _between_nodes(whole.weights, path, x)
    # The chance of a cut goes by its length alone, or its place would give the best α away.
    lows = [low for low in range(count - FEWEST_STEPS) if random.random() < 0.22 or count - low <= always]
    windows = [(low, count, 1) for low in lows]
    if random.random() < 0.5:
        low = int(random.integers(count - 2))
        windows.append((low, int(random.integers(low + 3, count + 1)), one_of(random, [1, 1, 2, 3])))
    may_consult = is_small(A) and min(A.shape) <= CHEAP_SVD
    for low, high, stride in dict.fromkeys(windows):
        kept = sorted({low, *range(high - 1, low, -stride)})
        part = replace(path, alphas=path.alphas[kept], points=[path.points[k] for k in kept])
        nodes = Nodes.of(part)
        consults_tikhonov = not path.is_polyhedral or (may_consult and random.random() < 0.75)
        weights = shares[low:high].copy()
        weights[[0, -1]] += shares[:low].sum(), shares[high:].sum()  # the best α is past that end
        errors = np.hypot(np.linalg.norm(nodes.solutions - x, axis=1), 1e-3 * whole.errors.min())
        evidence = search.assess(part).evidence(nodes, consults_tikhonov)
        yield Truth(errors, weights, whole.noise).example(evidence, whole.errors.min())
