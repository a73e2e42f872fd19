"""The words that go with a status, and with a residual that does not look like noise."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from paperlib.arrays import Array, FloatArray, Operator, squared_norm
from paperlib.operators.algebra import adjoint_product
from paperlib.rules import Rule
from wellposed.auto.texture import sampled_lines
from wellposed.losses.poisson import NO_COUNTS
from wellposed.operators import Convolution
from wellposed.result.record import Record
from wellposed.rules import Choice

ADVICE = {
    "ambiguous": "this is the second of two answers that the data support",
    "implausible": "this alpha is far from any that the data support; try rule='auto'",
    "no-signal": "the data look like zero or like noise alone, so x says little; check A and y",
    "no-corner": "the L-curve has no corner; try rule='auto'",
    "uncertified": "the adjoint is approximate, so no gap certifies x, and small alphas are suspect",
}
NO_WRAP = (
    "the edges of y do not wrap around, as a periodic Convolution assumes. That points at A and not at "
    "noise, and costs detail everywhere: give it boundary='reflect' or boundary='free'"
)
UNUSED_INDEX = (
    "y has an uneven index, but its entries were taken to be evenly spaced; if the index holds their "
    "positions, pass grid=y.index, or call wellposed.smooth(y)"
)
WRAP_EXCESS = 2.0  # the squared step from one edge to the other, over the largest one inside
ACCEPTABLE_GAP = 0.05  # a larger one is no tolerance to suggest
RIM = 3  # samples at each edge
EDGE_EXCESS, PATTERN_EXCESS = 12.0, 30.0  # factors of energy that white noise all but never reaches
FAR_SHARE = 0.03  # of a row's energy, outside the quarter of x that it sees best
WORTH_A_NOTE = 1e-12  # of the data's energy


def warning(results: Sequence[Record]) -> str:
    """One for all columns: the first doubt in full, and a count of each kind."""
    doubts = [number for number, result in enumerate(results) if result.status != "ok"]
    if not doubts:
        return ". ".join(
            note for note in (NO_WRAP, NO_COUNTS, UNUSED_INDEX) if any(note in one.message for one in results)
        )
    text = f"{results[doubts[0]].status}: {results[doubts[0]].message}"
    if len(results) == 1 or results[0].settings["shared_alpha"]:
        return text
    text = f"column {doubts[0]} of y: {text}"
    if len(doubts) > 1:
        counts = Counter(results[number].status for number in doubts)
        kinds = ", ".join(f"{count} {status}" for status, count in counts.items())
        text += f". In all, {len(doubts)} of {len(results)} columns have a doubt ({kinds}); see statuses"
    return text


def stopped(gap: float) -> str:
    return f"the solve stopped at a relative gap of {gap:.1e}; {_accepting(gap)}try a larger alpha"


def left_out(gap: float) -> str:
    return (
        f"this solution is certified, but others that the rule needs stopped at a relative gap of up to "
        f"{gap:.1e} and were left out; {_accepting(gap)}give alphas that avoid them"
    )


def cut_short(gap: float) -> str:
    return (
        f"smaller alphas stopped at a relative gap of {gap:.1e}, and the best may be among them; "
        f"{_accepting(gap)}give alpha"
    )


def wild_or_signal(count: int) -> str:
    return (
        f"{count} of the data left out as outliers may be signal, such as the tip of a narrow line; "
        "result.alternative keeps them"
    )


def _accepting(gap: float) -> str:
    return f"pass tol={2 * gap:.0e} to accept that, or " if gap < ACCEPTABLE_GAP else ""


def off_the_grid(is_below: bool) -> str:
    side = "below" if is_below else "above"
    return f"the data point to an alpha {side} all of yours; widen alphas, or leave them out"


def at_boundary(choice: Choice, name: str, rule: Rule, own_grid: bool) -> str:
    alphas = choice.path.alphas
    lower = not np.isfinite(choice.values[: choice.index]).any()
    if rule.matches_noise:
        advice = "no alpha there fits y to the given noise; check noise"
    elif own_grid:
        advice = "widen alphas" + ("" if rule.needs_assessment else ", or try rule='auto'")
    elif not rule.needs_assessment:
        advice = "try rule='auto'"
    elif lower:
        advice = "the data may need no regularization; if x looks noisy, try rule='discrepancy'"
    else:
        advice = "the data may hold little signal; check A and y"
    return (
        f"rule {name!r} has no interior optimum between alpha = {alphas[0]:.2g} and "
        f"{alphas[-1]:.2g}, so this is its {'lower' if lower else 'upper'} end: {advice}"
    )


def two_answers(alpha: float, rival: float, is_white: bool) -> str:
    low, high = sorted([alpha, rival])
    knowledge = "" if is_white else "noise_model='white' if the noise is uncorrelated and A is right; "
    return (
        f"the data support two answers: at alpha = {low:.2g} their fine detail is signal, and at alpha = "
        f"{high:.2g} it is noise or an error in A. This is the answer for {alpha:.2g}, result.alternative "
        f"is the other, and plot() shows both. What would settle it: {knowledge}the noise's norm, "
        "with rule='discrepancy'; or a repeated measurement to test both on"
    )


def wrapping(A: Operator, y: Array) -> str:
    """Empty unless a periodic convolution is given data that jump where it joins their edges."""
    if not (isinstance(A, Convolution) and A.boundary == "periodic"):
        return ""
    for axis in (axis for axis, side in enumerate(A.dims) if side >= 4 * RIM):
        lines = np.nan_to_num(_lines(y.reshape(A.dims), axis))
        *inner, across = np.mean((np.roll(lines, -1, axis=1) - lines) ** 2, axis=0)
        if across <= WRAP_EXCESS * max(inner):
            continue
        # A jump in x itself would be blurred, and so would show next to the edges too.
        pulse = np.zeros(A.dims)
        pulse[(slice(None),) * axis + (0,)] = 1
        response = np.moveaxis((A @ pulse.ravel()).reshape(A.dims), axis, -1)[(0,) * (len(A.dims) - 1)]
        second, peak = np.sort(abs(response))[-2:]
        if across * second**2 > WRAP_EXCESS * max(inner) * peak**2:
            return NO_WRAP
    return ""


def misfit(A: Operator, residual: Array, y: Array) -> str:
    """The last two come in the data's shape. Empty if the residual could be white noise."""
    at_edges = in_pattern = False
    for axis in (axis for axis in range(y.ndim) if y.shape[axis] >= 10 * RIM):
        lines = _lines(residual, axis)
        if (power := _power(lines)) <= WORTH_A_NOTE * _power(_lines(y, axis)):
            continue
        inner = _power(lines[:, RIM:-RIM])
        white = (lines[:, 2:] - 2 * lines[:, 1:-1] + lines[:, :-2]) / 6**0.5  # it has that part's variance
        for end, near in ((lines, white), (lines[:, ::-1], white[:, ::-1])):
            at_edges |= _power(end[:, :RIM]) > EDGE_EXCESS * max(inner / 3, _power(near[:, : 4 * RIM - 2]))
        in_pattern |= power > PATTERN_EXCESS * _power(white)
    if at_edges and _sees_through_a_window(A):
        return (
            "the residual is largest at the edges, which points at A and not at noise: the scene may go on "
            "past the frame in a way that A does not assume"
        )
    if in_pattern:
        return "the residual is smooth, so A misses something or the noise is strongly correlated"
    return ""


def _sees_through_a_window(A: Operator) -> bool:
    """Whether the first and the last datum each see several entries of x but few, as with a blur."""
    for row in (0, A.shape[0] - 1):
        weights = np.sort(abs(adjoint_product(A, np.eye(1, A.shape[0], row)[0])) ** 2)
        is_local = weights[: -max(len(weights) // 4, 1)].sum() <= FAR_SHARE * weights.sum()
        if not is_local or weights[:-1].sum() <= 1e-6 * weights[-1]:
            return False
    return True


def _lines(y: Array, axis: int) -> FloatArray:
    return sampled_lines(y[None], axis + 1)[0]


def _power(lines: FloatArray) -> float:
    return squared_norm(lines) / lines.size
