"""A few hundred varied calls, which reach every solver, rule and option. They run with release 1.3 too."""

from functools import partial
from itertools import product

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import paperlib
from paperlib import Convolution, Identity, problems
from paperlib.problems import kernels, profiles
from paperlib.problems.tomography import phantom

PENALTIES = {
    "l2": {},
    "first": {"L": "first-difference"},
    "second": {"L": "second-difference"},
    "nonnegative": {"nonnegative": True},
    "nonnegative-second": {"nonnegative": True, "L": "second-difference"},
    "l1": {"penalty": "l1"},
    "tv": {"penalty": "tv"},
    "lp": {"penalty": paperlib.Lp(1.5)},
}


def bell(width, reach, axes=2):
    kernel = np.exp(-np.sum((np.indices((2 * reach + 1,) * axes) - reach) ** 2, axis=0) / (2 * width**2))
    return kernel / kernel.sum()


def data(A, x, level=0.02, **how):
    return problems.add_noise(A @ np.ravel(x), level, **how)


def bare(A):
    return LinearOperator(A.shape, A.matvec, A.rmatvec, dtype=float)


def scene(side, name=""):
    if name == "l1":
        return problems.sparse_solution(side**2, 2 + side**2 // 100).reshape(side, side)
    return phantom(side) + ndimage.gaussian_filter(phantom(side).T, side / 8)


def parallel_beams(side, views):
    """A sparse matrix of `side` rays in each view."""
    angles, offsets = np.meshgrid(np.pi * np.arange(views) / views, np.arange(side) + 0.5 - side / 2)
    along = np.exp(1j * angles.T.ravel())
    ends = (along * (1j * offsets.T.ravel() + reach) for reach in (-side, side))
    edges = np.arange(side + 1) - side / 2
    return paperlib.ray_matrix(*(np.column_stack([end.real, end.imag]) for end in ends), edges, edges)


def chosen_on_path(A, y, rule="auto", **options):
    return paperlib.path(A, y, **options).choose(rule)


def small():
    """Every benchmark problem of up to 300 unknowns, with three of the penalties each."""
    for number, (name, entry) in enumerate(problems.BENCHMARK.items()):
        if len((problem := entry.build()).x) > 300:
            continue
        for k in range(3):
            label = list(PENALTIES)[(3 * number + k) % len(PENALTIES)]
            kind = ("white", "autoregressive", "outliers", "white")[(number + k) % 4]
            y = data(problem.A, problem.x, (1e-3, 1e-2, 0.1)[k], kind=kind, seed=number)
            yield f"{name} {label} {kind}", problem.A, y, PENALTIES[label] | {"shape": problem.shape}


def rules():
    A, x = kernels.gaussian_blur(70, 60, 0.03), np.maximum(profiles.steps(60), 0)
    y = data(A, x)
    noise = np.linalg.norm(y - A @ x)
    for label, rule in product(("l2", "nonnegative", "l1", "tv", "lp"), paperlib.RULES):
        if paperlib.RULES[rule].applies("tikhonov", label == "l2"):
            told = {"noise": noise} if rule == "discrepancy" else {}
            yield f"rule {rule} {label}", A, y, PENALTIES[label] | told | {"rule": rule}
    methods = ("iterated-tikhonov", "showalter", "landweber", "tsvd", "cgls")
    for method, rule in product(methods, ("auto", "l-curve", "quasi-optimality")):
        yield f"method {method} {rule}", A, y, {"method": method, "rule": rule}


def options():
    problem = problems.heat(60)
    A, y, index = problem.A, data(problem.A, problem.x), np.arange(60)
    columns = np.column_stack([data(A, problem.x * (1 + k), seed=k) for k in range(30)])
    gapped = np.where((index[:, None] + np.arange(3)) % 9, columns[:, :3], np.nan)
    variants = {
        "sigma": (A, y, {"sigma": 1 + index / 30, "x0": 0.1}),
        "covariance": (A, y, {"sigma": 0.4 ** abs(index[:, None] - index)}),
        "background": (A, y + 1, {"background": "linear"}),
        "gaps": (A, gapped[:, 0], {"nan_policy": "omit"}),
        "bounds": (A, y, {"bounds": (0.01, 0.8)}),
        "real": (A * np.exp(0.1j * index)[:, None], y * np.exp(0.1j * index), {"real": True}),
        "white": (A, y, {"noise_model": "white"}),
        "given": (A, y, {"alpha": 1e-4}),
        "grid": (A, y, {"alphas": np.geomspace(1e-8, 1e-1, 25)}),
        "narrow grid": (A, y, {"alphas": np.geomspace(1e-12, 1e-9, 8)}),
        "columns": (A, columns, {}),
        "shared": (A, gapped, {"shared_alpha": True, "nan_policy": "omit"}),
        "copies": (np.vstack([A, A[:20]]), np.append(y, y[:20]), {}),
        "zero": (A, 0 * y, {}),
        "exact": (A, problem.y, {}),
        "noise": (A, np.random.default_rng(0).standard_normal(60), {}),
        "single": (A.astype(np.float32), y, {}),
        "path": (A, y, {"call": chosen_on_path}),
        "compare": (A, y, {"call": paperlib.compare}),
    }
    for (name, (M, b, how)), label in product(variants.items(), ("l2", "nonnegative", "l1", "tv")):
        yield f"option {name} {label}", M, b, PENALTIES[label] | how
    yield "option complex", A * 1j, y * (1 + 2j), {}
    yield "option fista", A, y, {"penalty": "l1", "solver": "fista", "tol": 1e-3}
    for name in ("bounds", "grid", "columns", "shared", "path"):
        M, b, how = variants[name]
        yield f"option {name} L=auto", M, b, how | {"L": "auto"}


def images():
    sides, boundaries = (16, 28, 48), ("periodic", "reflect", "zero", "free")
    for side, boundary, label in product(sides, boundaries, ("l2", "first", "nonnegative", "l1", "tv")):
        A = Convolution(bell(1.2, 3), (side, side), boundary)
        yield f"blur {side} {boundary} {label}", A, data(A, scene(A.dims[0], label)), PENALTIES[label]
    A, x = Convolution(bell(1.2, 3), (48, 48), "reflect"), scene(48)
    y, index = data(A, x), np.arange(48**2)
    for name, (M, b, how) in {
        "second": (A, y, PENALTIES["second"]),
        "L=auto": (A, y, {"L": "auto"}),
        "isotropic": (A, y, {"penalty": "isotropic-tv"}),
        "tv bounds": (A, y, {"penalty": "tv", "bounds": (0, 4)}),
        "tv gaps": (A, np.where(index % 7, y, np.nan), {"penalty": "tv", "nan_policy": "omit"}),
        "tv sigma": (A, y, {"penalty": "tv", "sigma": 1 + index % 3}),
        "tv background": (A, y + index / 1e3, {"penalty": "tv", "background": index - index.mean()}),
        "bare l2": (bare(A), y, {}),
        "bare tv": (bare(A), y, {"penalty": "tv", "shape": (48, 48)}),
        "bare l1": (bare(A), data(A, scene(48, "l1")), {"penalty": "l1"}),
        "bare l1 with shape": (bare(A), data(A, scene(48, "l1")), {"penalty": "l1", "shape": (48, 48)}),
    }.items():
        yield f"blur 48 {name}", M, b, how
    for side, penalty in product((16, 28, 64), ("tv", "isotropic-tv")):
        A = Identity((side, side))
        yield f"denoise {side} {penalty}", A, data(A, scene(side), 0.2), {"penalty": penalty}
    for side, label in product((16, 28, 48), ("l2", "first", "nonnegative", "l1", "tv")):
        A = parallel_beams(side, side // 2)
        y = data(A, scene(side, label))
        yield f"beams {side} {label}", A, y, PENALTIES[label] | {"shape": (side, side)}
    A = parallel_beams(12, 8)
    yield "beams 12 isotropic", A, data(A, scene(12)), {"penalty": "isotropic-tv", "shape": (12, 12)}


def large():
    for name in ("shaw", "heat", "deriv2"):
        problem = getattr(problems, name)(900)
        yield f"dense {name} 900", problem.A, data(problem.A, problem.x), {}
    problem = problems.tomo(24)
    for label in ("nonnegative", "lp", "l1", "tv"):
        yield (
            f"dense tomo {label}",
            problem.A,
            data(problem.A, problem.x),
            PENALTIES[label] | {"shape": (24, 24)},
        )
    A, x = kernels.gaussian_blur(200, 200, 0.008), np.maximum(profiles.steps(200), 0)
    for label in ("l2", "first", "nonnegative", "l1", "tv", "lp"):
        yield f"products {label}", aslinearoperator(A), data(A, x, 0.03), PENALTIES[label]
    x = np.maximum(np.sin(np.linspace(0, 20, 3000)), 0)
    operators = {
        "identity": Identity(3000),
        "tridiagonal": sparse.diags([0.25, 0.5, 0.25], [-1, 0, 1], (3000, 3000)),
        "blur": Convolution(bell(2, 6, 1), 3000, "zero"),
    }
    for (name, A), label in product(operators.items(), ("l2", "second", "nonnegative-second", "tv", "lp")):
        yield f"long {name} {label}", A, data(A, x, 0.1), PENALTIES[label]


def calls():
    """By name, functions that give a `Result`, `Results` or a `Comparison`."""
    for group in (small, rules, options, images, large):
        for name, A, y, how in group():
            given = {key: value for key, value in how.items() if key != "call"}
            yield name, partial(how.get("call", paperlib.solve), A, y, **given)
