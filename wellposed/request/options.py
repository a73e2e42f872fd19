"""The options that `solve`, `path` and `compare` share, each declared once with its default and its help."""

import inspect
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from numpy.typing import ArrayLike

from paperlib.regularizers import Regularizer
from wellposed.request.terms import Term

P = ParamSpec("P")
T = TypeVar("T")
R = TypeVar("R")


def option(default: Any, meaning: str) -> Any:
    return field(default=default, metadata={"help": meaning})


@dataclass(frozen=True, eq=False)
class Options:
    """A problem as the user states it. `make_task` checks it."""

    A: Any = field(
        metadata={
            "help": "A matrix (array, list, DataFrame, sparse) or an operator (SciPy, PyLops, "
            "`Convolution`, `Diagonal`, `Kronecker`)."
        }
    )
    y: ArrayLike = field(
        metadata={"help": "The data: a vector, an image, or one column per right-hand side."}
    )
    _: KW_ONLY
    penalty: str | Regularizer | Term | Sequence[Term] = option(
        "l2",
        'R: "l2", "l1", "tv", "isotropic-tv", or an object such as `Lp(1.5)` or `L1(weights=w)`. "auto" '
        "picks among three L, TV and ℓ¹; `result.candidates` has them all, best first. A list of "
        "`Term`s is their weighted sum.",
    )
    method: str = option(
        "tikhonov",
        'For the penalty "l2": "tikhonov", "iterated-tikhonov", "showalter", "landweber", "tsvd" or "cgls".',
    )
    L: Any = option(
        None,
        'Makes the penalty ‖L(x − x0)‖², or ‖L(x − x0)‖₁ with "l1": "first-difference", '
        '"second-difference" or a matrix. "auto" picks among the identity and both differences; '
        '`result.settings["L"]` says which.',
    )
    x0: ArrayLike | None = option(
        None, "A guess that the penalty pulls towards; one number stands for a constant."
    )
    sigma: ArrayLike | None = option(
        None,
        "The standard deviation of each datum or of all, or their covariance matrix. A datum with an "
        "infinite one is missing.",
    )
    nonnegative: bool = option(False, "Require x ≥ 0.")
    shape: int | Sequence[int] | None = option(
        None, 'The shape of x as an image, flattened row by row; for "tv" and for differences.'
    )
    tol: float | None = option(
        None,
        "The relative duality gap up to which a solve counts as certified: 1e-6, for TV 1e-5, and with no "
        "matrix 1e-3.",
    )
    solver: str = option("auto", '"fista" uses the paper\'s solver even where an exact one applies.')
    noise_model: str = option(
        "auto", '"white" tells the rule "auto" that the noise is uncorrelated and that A is right.'
    )
    nan_policy: str = option("raise", '"omit" takes NaN in y for missing data, as masked entries always are.')
    background: str | ArrayLike | None = option(
        None, '"constant", "linear" or columns B: fits y by Ax + Bc, with c free of penalty and bounds.'
    )
    bounds: Any = option(None, "(lower, upper) for x, each a number, a vector or None.")
    real: bool = option(False, "Require x, and the c of a background, to be real although A or y is complex.")
    grid: ArrayLike | Sequence[ArrayLike] | None = option(
        None,
        "The positions of x, numbers or dates, for differences and plots; for an image, a vector for each "
        "axis. Entries of a series at the same position are one unknown.",
    )
    shared_alpha: bool = option(False, "Choose one α for all columns of y, from the evidence of all.")
    approximate_adjoint: bool = option(
        False, 'Accept an operator whose rmatvec is only near its adjoint. The result is then "uncertified".'
    )
    loss: str = option(
        "linear",
        '"linear" is least squares. "huber" finds wild samples and leaves them out; `result.outliers` '
        'marks them. "poisson" is for counts, and has the misfit 2 Σ (Ax − y log Ax).',
    )
    absolute_sigma: bool = option(
        False,
        'Whether `sigma` is the noise level itself, and not only in proportion to it. The rule "auto" and '
        "the error bars then use that level, and data that contradict it are a doubt.",
    )
    constraints: Any = option(
        None,
        'SciPy\'s `LinearConstraint`; "increasing", "decreasing", "convex" or "concave", along each axis '
        "of x and by its `grid`; or a list of these.",
    )


def takes(arguments: Callable[P, T]) -> Callable[[Callable[[T], R]], Callable[P, R]]:
    """Makes a function of one dataclass a call with its fields, as `help` and editors then show it.

    The fields' help replaces "{parameters}" in the docstring.
    """
    declared: Any = arguments

    def decorate(function: Callable[[T], R]) -> Callable[P, R]:
        @wraps(function)
        def call(*given: P.args, **named: P.kwargs) -> R:
            return function(arguments(*given, **named))

        shared = [one.name for one in fields(Options) if one.kw_only]
        ordered = sorted(fields(declared), key=lambda one: one.name in shared)
        parameters = inspect.signature(declared).parameters
        returned = function.__annotations__["return"]
        vars(call)["__signature__"] = inspect.Signature(
            [parameters[one.name] for one in ordered], return_annotation=returned
        )
        call.__annotations__ = {one.name: one.type for one in ordered} | {"return": returned}
        indented = textwrap.TextWrapper(100, " " * 4, " " * 4, break_on_hyphens=False)
        entries = (f"{one.name}\n{indented.fill(one.metadata['help'])}" for one in ordered)
        call.__doc__ = inspect.cleandoc(function.__doc__ or "").format(parameters="\n".join(entries))
        declared.__init__.__qualname__ = function.__name__  # for the message about a misspelt argument
        return call

    return decorate
