"""Check the operator and the data that a user brings."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from paperlib import checks
from paperlib.arrays import Array, Operator
from paperlib.operators import Diagonal
from wellposed import foreign
from wellposed.operators import Convolution, Kronecker
from wellposed.operators.algebra import from_products

# Loose enough for single precision; a wrong adjoint is off by far more.
ADJOINT_TOLERANCE = 1e-4
APPROXIMATE_TOLERANCE = 0.1  # more is another scale or another operator


def operator(value: Any, name: str = "A", real: bool = False, approximate: bool = False) -> Operator:
    """A float64 or complex128 array, CSR matrix or LinearOperator that is finite and not zero.

    With `real`, x is real, and an operator need be linear only over the real numbers. With
    `approximate`, its adjoint may be a little off.
    """
    checked: Operator
    if isinstance(value, Convolution | Kronecker):
        return value
    if isinstance(value, Diagonal):
        checked, entries = value, value.entries
    elif sparse.issparse(value):
        checked = _sparse(value, name)
        entries = checked.data
    elif brings_its_adjoint(value):
        return _from_products(value, name, real, approximate)
    else:
        checked = entries = checks.numbers(value, name)
        if checked.ndim != 2:
            raise ValueError(
                f"{name} must be a matrix, not of shape {checked.shape}; for a diagonal use "
                "wellposed.Diagonal, and for a kernel wellposed.Convolution"
            )
    if not checks.largest_entry(entries, name):
        raise ValueError(f"{name} is zero everywhere")
    return checked


def brings_its_adjoint(value: Any) -> bool:
    return (
        hasattr(value, "matvec")
        and hasattr(value, "shape")
        and not isinstance(value, Convolution | Diagonal | Kronecker)
    )


def precision(value: Any) -> float:
    """The relative rounding error of the number type that an operator came in."""
    return value.precision if isinstance(value, Kronecker) else foreign.precision(value)


def dims(value: Any) -> tuple[int, ...]:
    """The shape of x, if the operator tells it as those of PyLops do."""
    return getattr(value, "dims", ()) if hasattr(value, "matvec") else ()


def data_columns(y: Array, rows: int, images: list[tuple[int, ...]]) -> tuple[Array, bool]:
    """The right-hand sides as columns, and whether y came as an image of a shape in `images`."""
    is_image = y.ndim > 1 and y.size == rows and max(y.shape) < rows and y.shape in images
    if is_image or (y.size == rows and max(y.shape, default=1) == rows):
        return y.reshape(rows, 1), is_image
    if y.ndim == 2 and len(y) == rows:
        return y, False
    hint = ""
    if y.ndim == 2 and y.shape[1] == rows:
        hint = "; several right-hand sides go in columns, so transpose y"
    elif y.size == rows:
        hint = "; flatten y, or give the image's shape"
    raise ValueError(f"y has shape {y.shape}, but A has {rows} rows{hint}")


def _sparse(value: Any, name: str) -> Operator:
    if len(value.shape) != 2 or 0 in value.shape:
        raise ValueError(f"{name} must be a matrix that is not empty, not of shape {value.shape}")
    matrix = sparse.csr_array(value).astype(complex if value.dtype.kind == "c" else float)
    if not np.isfinite(matrix.data).all():
        entries = matrix.tocoo()
        first = np.argmin(np.isfinite(entries.data))
        kind = "NaN" if np.isnan(entries.data[first]) else "infinite"
        raise ValueError(
            f"{name}[{entries.row[first]}, {entries.col[first]}] is {kind}; every entry must be finite"
        )
    return matrix


def _from_products(value: Any, name: str, real: bool, approximate: bool) -> LinearOperator:
    """Wrap a SciPy or PyLops operator, after the test ⟨Ax, y⟩ = ⟨x, A*y⟩."""
    rows, columns = (int(side) for side in value.shape)
    if not rows or not columns:
        raise ValueError(f"{name} is empty: its shape is {value.shape}")
    random = np.random.default_rng(0)
    x = random.standard_normal(columns)
    image = checks.numbers(value.matvec(x.copy()), f"({name} @ x)").ravel()
    if not checks.largest_entry(image, name):
        raise ValueError(f"{name} is zero everywhere")
    is_complex = np.iscomplexobj(image) or np.dtype(value.dtype).kind == "c"
    dtype = complex if is_complex else float

    def product(function: Any, vector: Array) -> Array:
        if np.iscomplexobj(vector) and not is_complex:
            return product(function, vector.real) + 1j * product(function, vector.imag)
        # Both copies guard against operators that work in place or reuse a buffer.
        return np.array(function(vector.astype(dtype)), dtype).ravel()

    # A y that leans on Ax keeps both products large, so that a wrong scale shows too.
    y = image / np.linalg.norm(image) + random.standard_normal(rows) / (2 * np.sqrt(rows))
    if is_complex:  # so that both the real and the imaginary part of the test count
        y = y * np.exp(0.25j * np.pi)
    try:
        back = checks.numbers(product(value.rmatvec, y), f"(adjoint of {name} @ y)")
    except (NotImplementedError, AttributeError) as error:
        raise TypeError(f"{name} has no adjoint: give the operator an rmatvec") from error
    forward_side, adjoint_side = np.vdot(y, image), np.vdot(back, x)
    mismatch = (forward_side - adjoint_side) / (APPROXIMATE_TOLERANCE if approximate else ADJOINT_TOLERANCE)
    if abs(mismatch.real) <= abs(forward_side) < abs(mismatch):
        if not real:
            advice = "pass real=True" if name == "A" else "stack its real and imaginary parts"
            raise ValueError(f"the adjoint of {name} holds only for a real x; {advice}")
        return _complexified(value, (rows, columns))
    if abs(mismatch) > abs(forward_side):
        is_near = name == "A" and abs(forward_side - adjoint_side) <= APPROXIMATE_TOLERANCE * abs(
            forward_side
        )
        raise ValueError(
            f"the adjoint of {name} is wrong: for test vectors ⟨{name}x, y⟩ = {forward_side:.6g} "
            f"but ⟨x, {name}*y⟩ = {adjoint_side:.6g}; rmatvec must be the conjugate transpose "
            "of matvec" + bool(is_near) * ". If it only approximates that, pass approximate_adjoint=True"
        )
    return from_products(
        (rows, columns),
        lambda v: product(value.matvec, v),
        lambda v: product(value.rmatvec, v),
        dtype,
    )


def _complexified(value: Any, shape: tuple[int, int]) -> LinearOperator:
    """The complex matrix that acts on real vectors as `value` does, whose rmatvec gives only Re A*y."""

    def forward(x: Array) -> Array:
        if np.iscomplexobj(x):
            return forward(x.real) + 1j * forward(x.imag)
        return np.array(value.matvec(x.astype(float)), complex).ravel()

    def real_part(y: Array) -> Array:
        return np.array(np.real(value.rmatvec(y.astype(complex))), float).ravel()

    return from_products(shape, forward, lambda y: real_part(y) + 1j * real_part(-1j * y), complex)
