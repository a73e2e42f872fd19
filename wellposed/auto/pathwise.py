"""The evidence in a convex path: how x, its active set and its residual change with α."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paperlib.arrays import FloatArray, squared_norm
from wellposed.arrays import dots
from wellposed.auto.features import Evidence, Values, excess, slopes, table
from wellposed.auto.linear import LinearAssessment
from wellposed.auto.patches import Patches
from wellposed.auto.texture import Texture, against_levels
from wellposed.solvers.convex.path import ConvexPath

PER_DECADE, FEWEST_STEPS = 2.5, 4
TINY = 1e-20
LARGEST = 3000  # rows or unknowns; the network has seen no more, so it is told of no more


@dataclass(frozen=True)
class Nodes:
    """A path at an even spacing from its largest α down, whatever its own grid is."""

    alphas: FloatArray
    solutions: FloatArray
    residuals: FloatArray
    penalties: FloatArray
    active: FloatArray  # the non-zeros, flat regions, or entries that are off their bounds

    @classmethod
    def of(cls, path: ConvexPath) -> "Nodes":
        top, bottom = path.alphas[trusted(path)[[-1, 0]]]
        steps = int(PER_DECADE * np.log10(top / bottom) + 1e-6)
        alphas = (
            top * 10 ** (np.arange(-steps, 1) / PER_DECADE) if steps > 1 else np.geomspace(bottom, top, 3)
        )
        shares = interpolation(path, alphas)
        used = np.flatnonzero(shares.any(axis=0)).tolist()
        points = [path.points[k] for k in used]
        solutions, residuals = (
            np.array([point.x for point in points]),
            np.array([point.residual for point in points]),
        )
        parts = (
            solutions,
            residuals,
            [point.value for point in points],
            [max(path.freedom_at(k), 0) if path.has_few_data else path.active(k) for k in used],
        )
        return cls(alphas, *(shares[:, used] @ np.array(part) for part in parts))


def ends_at_a_node(path: ConvexPath) -> bool:
    """Whether the smallest α is a node, and there are enough nodes for the network."""
    steps = PER_DECADE * np.log10(path.alphas[-1] / path.alphas[0])
    return bool(steps > FEWEST_STEPS - 0.01 and abs(steps - round(steps)) < 0.01)


def trusted(path: ConvexPath) -> np.ndarray:
    """The indices of the certified solutions, or of all if there are none, down to where the fit is filled.

    Past there the path has a long plateau, which looks like exact data.
    """
    certified = np.flatnonzero(path.certified)
    return certified[certified >= (path.filled_at or 0)] if certified.size else np.arange(len(path.alphas))


def interpolation(path: ConvexPath, alphas: FloatArray) -> FloatArray:
    """A row of weights on the path's trusted points for each α."""
    known = trusted(path)
    places = np.interp(np.log(alphas), np.log(path.alphas[known]), np.arange(len(known))).round(6)
    shares = np.zeros((len(alphas), len(path.alphas)))
    shares[:, known] = np.maximum(1 - abs(places[:, None] - np.arange(len(known))), 0)
    return shares


def evidence(
    network: str,
    path: ConvexPath,
    nodes: Nodes,
    texture: Texture,
    patches: Patches | None = None,
    tikhonov: tuple[LinearAssessment, FloatArray] | None = None,
) -> Evidence:
    """For the `network` of that name.

    `tikhonov` is that method's assessment of the same data, with its α that is most like each node.
    """
    x, residuals, seen = _penalized(path, nodes.solutions), nodes.residuals, path.observed
    rows, unknowns, total = path.rows, x.shape[1], squared_norm(seen.y) or 1.0
    rho = dots(residuals, residuals) + TINY * total
    residuals = residuals if seen.y.size == len(path.y) else seen.gain * residuals[:, seen.own]
    negative, positive = dots(np.minimum(x, 0), x), dots(np.maximum(x, 0), x)
    norm = negative + positive
    norm += 1e-8 * norm.max() or 1.0
    step = max(np.log(nodes.alphas[1] / nodes.alphas[0]), 1e-3)
    moves = np.diff(x, axis=0)
    lengths = dots(moves, moves) / step**2
    down, up = np.append(lengths[0], lengths) + 1e-12 * norm, np.append(lengths, lengths[-1]) + 1e-12 * norm
    speed = (down + up) / 2
    left = np.maximum(rows - nodes.active, 1) / rows if path.is_polyhedral else np.ones_like(rho)
    variance, balance = rho / (rows * left), nodes.alphas * nodes.penalties / rho + 1e-8
    (scatter,), problem = texture.scatter, path.solver.problem
    shrink = min(LARGEST / max(rows, unknowns), 1)
    of_x, of_residuals, of_moves = (
        _profile(x, norm),
        _profile(residuals, rho),
        _profile(moves, lengths * step**2 + 1e-12 * norm[1:]),
    )
    own: Values = {
        "residual": rho / total,
        "variance": variance / scatter,
        "balance": balance,
        "move_down": down / norm,
        "move_up": up / norm,
        "norm": norm / norm[0],
        "active_rows": (nodes.active + 0.5) / rows,
        "active_unknowns": (nodes.active + 0.5) / unknowns,
        "active": shrink * nodes.active + 0.5,
        "left": left,
        "x_kurtosis": of_x.kurtosis,
        "x_roughness": of_x.roughness,
        "residual_kurtosis": of_residuals.kurtosis,
        "residual_roughness": of_residuals.roughness,
        "move_kurtosis": np.append(of_moves.kurtosis[0], of_moves.kurtosis),
        "move_roughness": np.append(of_moves.roughness[0], of_moves.roughness),
        "rarer_sign": (np.minimum(negative, positive) / norm + 1e-6)
        / (np.maximum(negative, positive) / norm + 1e-6),
        "rows": shrink * rows / 100,
        "scatter": scatter * rows / total,
        **slopes(
            step,
            speed_slope=speed,
            norm_slope=norm,
            residual_slope=rho,
            penalty_slope=balance * rho / nodes.alphas,
            active_slope=nodes.active + 1,
        ),
        "turn": np.concatenate([[0], dots(moves[1:], moves[:-1]), [0]])
        / step**2
        / np.sqrt(down)
        / np.sqrt(up),
        "gcv": excess(rho / left**2, (shrink * rows) ** 0.5),
        "quasi_optimality": excess(speed / norm, 10),
        "quasi_optimality_above": excess(speed / norm, 10, among_larger=True),
        "mallows": excess(rho + 2 * scatter * rows * (1 - left), (shrink * rows) ** 0.5),
        "is_polyhedral": path.is_polyhedral,
        "is_quadratic": path.penalty.is_quadratic,
        "has_null_space": problem.free.dimension > 0,
        "is_bounded": problem.is_confined,
        "is_sum": problem.is_sum,
        "has_constraints": problem.constraints is not None,
        "is_white": seen.is_white,
        # With few data the active set is counted as degrees of freedom, as for anisotropic TV.
        "is_isotropic": getattr(path.penalty, "isotropic", False)
        and not (path.has_few_data or path.counts_freedom),
    }
    sources = {
        "tikhonov": _against_tikhonov(path, *tikhonov, nodes, norm, speed, rho, variance) if tikhonov else {},
        "patches": _against_patches(path, patches, nodes, rho, scatter) if patches else {},
        "levels": against_levels(seen, rho / rows, variance),
    }
    return Evidence(
        table(network, (1, len(rho)), path=own, texture=texture.evidence, **sources)[0],
        np.sqrt(speed + 1e-6 * norm),
        np.sqrt(variance * rows),
    )


def _penalized(path: ConvexPath, solutions: FloatArray) -> FloatArray:
    """Without what the penalty leaves free, which must not move α. Pooled columns lie end to end."""
    unknowns, dimension = path.solver.problem.free.directions.shape
    if not dimension:
        return solutions
    free, columns = path.penalty.null_space(unknowns), solutions.reshape(-1, unknowns)
    return (columns - columns @ free @ free.T).reshape(solutions.shape)


def _against_tikhonov(
    path: ConvexPath,
    tikhonov: LinearAssessment,
    alike: FloatArray,
    nodes: Nodes,
    norm: FloatArray,
    speed: FloatArray,
    rho: FloatArray,
    variance: FloatArray,
) -> Values:
    """The path against what Tikhonov's method makes of the same data."""
    pick, spectrum, hypotheses = tikhonov.pick, tikhonov.path.spectrum, tikhonov.hypotheses
    x, error, noise = pick.solutions[0], tikhonov.error_of_pick**2, hypotheses.noise**2
    left = pick.factors.r[0] @ spectrum.counts + spectrum.outside_count
    below, weight, error_there, noise_there = (
        np.interp(np.log(alike), np.log(hypotheses.alphas), part)
        for part in (np.cumsum(hypotheses.weights), hypotheses.weights, hypotheses.errors, hypotheses.noises)
    )
    return {
        "is_known": True,
        "distance": np.sum((nodes.solutions - x) ** 2, axis=1) / error + 1e-4,
        "norm": norm / (squared_norm(_penalized(path, x)) + TINY * error),
        "error": error / norm,
        "speed": speed / error,
        "residual": rho / noise,
        "noise": variance * spectrum.rows / noise,
        "gcv": rho / (pick.rho[0] / left**2 * spectrum.rows**2 + TINY * noise),
        "active": (nodes.active + 0.5) / (pick.freedom[0] + 0.5),
        "alpha": alike / pick.alphas[0],
        "regret": tikhonov.regret(alike) - 0.99,
        "below": below,
        "weight": weight + 1e-4,
        "error_there": error_there**2 / speed,
        "noise_there": noise_there**2 / rho,
    }


def _against_patches(
    path: ConvexPath, patches: Patches, nodes: Nodes, rho: FloatArray, scatter: float
) -> Values:
    """The flattest patches of an image tell its noise from its grain."""
    residual, freedom = rho / len(path.y), nodes.active / len(path.y)
    strength = (nodes.alphas / path.solver.problem.norms[0]) ** 2
    return {
        "residual_white": residual / patches.white,
        "residual_whole": residual / patches.whole,
        "alpha_white": strength / patches.white,
        "alpha_whole": strength / patches.whole,
        "scatter": patches.white / scatter,
        "stein": excess(residual / patches.white + 2 * freedom, 30),  # his risk over the noise, plus 1
        **patches.evidence,
    }


class _Profile(NamedTuple):
    """Each is 1 for white noise."""

    kurtosis: FloatArray
    roughness: FloatArray


def _profile(rows: FloatArray, totals: FloatArray) -> _Profile:
    """`totals` are the rows' squared norms plus a floor, so that a row of rounding errors counts as zero."""
    squares, count = np.square(rows), rows.shape[1]
    squares /= totals[:, None]
    changes = (
        squares.sum(axis=1) - dots(rows[:, 1:], rows[:, :-1]) / totals - (squares[:, 0] + squares[:, -1]) / 2
    )
    return _Profile(np.maximum(count * dots(squares, squares), 1) / 3, abs(changes) + 1e-4)
