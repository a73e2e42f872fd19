"""A program written against the releases. The tests run it with each of them and with today's code.

It saves results into the folder that it is given, and prints what it found as JSON.
"""

import argparse
import inspect
import json
import pickle
import sys
import warnings
from dataclasses import asdict
from pathlib import Path

import numpy as np

import paperlib
from paperlib import conditions, files, problems
from paperlib.cli import arguments
from paperlib.rules import Rule

PICKLED = (
    "plain",
    "weighted",
    "matrix",
    "image",
    "diagonal",
    "tsvd",
    "background",
    "gaps",
    "real",
    "weights",
)
warnings.simplefilter("ignore", paperlib.ChoiceWarning)
folder = Path(sys.argv[1])
problem = problems.heat(36)
A, y = problem.A, problems.add_noise(problem.y, 0.02, kind="white", seed=0)


class Ridge(paperlib.Regularizer):
    def value(self, x):
        return float(x @ x)

    def prox(self, point, weight):
        return point / (1 + 2 * weight)

    def subgradient(self, x, flow=None):
        return 2 * x

    def dual(self, slope, flow=None):
        return 1.0, float(slope @ slope) / 4

    def prox_step(self, point, weight, lower, flow, sweeps):
        return np.maximum(self.prox(point, weight), -np.inf if lower is None else lower), None


blur = paperlib.Convolution(np.outer([1, 2, 1], [1, 2, 1]), (6, 6), boundary="zero", origin=None)
rays = paperlib.ray_matrix([[0, 0.2], [0, 1.5]], [[2, 1.7], [2, 0.4]], [0, 1, 2], [0, 1, 2])
given_alpha = {
    "plain": (A, y, {}),
    "weighted": (A, y, {"sigma": np.linspace(1, 2, 36), "x0": 0.1}),
    "difference": (A, y, {"L": "second-difference"}),
    "matrix": (A, y, {"L": paperlib.difference(36, 1)}),
    "lp": (A, y, {"penalty": paperlib.Lp(1.5), "tol": 1e-10}),
    "own": (A, y, {"penalty": Ridge(), "nonnegative": True, "solver": "fista", "tol": 1e-10}),
    "image": (blur, y.reshape(6, 6), {}),
    "response": (paperlib.Convolution.from_response(1 / np.arange(1, 20), 36, fft_shape=None), y, {}),
    "diagonal": (paperlib.Diagonal(1 / np.arange(1, 37)), y, {}),
    "rays": (rays, [1, 2], {}),
    "complex": (A, (1 + 2j) * y, {}),
    **{name: (A, y, {"method": name}) for name in ("iterated-tikhonov", "showalter", "landweber", "tsvd")},
}
if hasattr(paperlib, "Identity"):  # from 1.1 on
    mirrored = paperlib.Convolution(np.outer([1, 2, 1], [1, 2, 1]), (6, 6), boundary="reflect")
    given_alpha |= {
        "background": (A, y + 1, {"background": "linear", "bounds": (0, 0.5), "tol": 1e-10}),
        "gaps": (A, np.where(np.arange(36) % 7, y, np.nan), {"nan_policy": "omit"}),
        "covariance": (A, y, {"sigma": np.eye(36) + 0.2, "noise_model": "white"}),
        "real": ((1 + 2j) * A, 1j * y, {"real": True}),
        "grid": (A, y, {"L": "first-difference", "grid": np.arange(36) ** 1.5}),
        "weights": (A, y, {"penalty": paperlib.L1(weights=np.linspace(0, 0.01, 36)), "tol": 1e-10}),
        "reflect": (mirrored, y.reshape(6, 6), {"L": "first-difference"}),
        "isotropic": (paperlib.Identity((6, 6)), y.reshape(6, 6), {"penalty": "isotropic-tv", "tol": 1e-10}),
    }
results = {name: paperlib.solve(M, b, alpha=1e-3, **how) for name, (M, b, how) in given_alpha.items()}
results |= paperlib.compare(A, y, rules=["simple-l", "quasi-optimality", "l-curve", "gcv"], noise=None)
results["discrepancy"] = paperlib.solve(A, y, rule="discrepancy", noise=0.006)
path = paperlib.path(A, y, alphas=np.geomspace(1e-7, 1, 22))
results["path"] = path.choose("simple-l-ratio", noise=None, refine=False)
paperlib.RULES["own"] = Rule(lambda path: path.rho * path.eta)
results["own rule"] = paperlib.solve(A, y, rule="own")
numbers = {name: [one.alpha, *abs(one.x).ravel()] for name, one in results.items()}
for name in ("alphas", "solutions", "second_solutions", "gaps", "residual_norms", "penalties"):
    numbers[f"path.{name}"] = getattr(path, name).ravel().tolist()
numbers["path.values"] = path.values("gcv").tolist()

# What `auto` picks may improve, so these are only stored.
results["auto"] = paperlib.solve(A, y)
results["cgls"] = paperlib.solve(A, y, method="cgls")
results["tv"] = paperlib.solve(A, y, penalty="tv", shape=(6, 6), solver="fista", tol=0.01)
results["columns"] = paperlib.solve(A, np.column_stack([y, 2j * y]))
for name, result in results.items():
    result.save(folder / f"{name}.npz")
    contents = [asdict(one) for one in (result if name == "columns" else [result])]
    np.save(folder / f"{name}.npy", np.array(contents), allow_pickle=True)

if hasattr(paperlib.Result, "describe"):  # from 1.3 on, results and paths pickle
    wild = np.where(np.arange(36) == 20, 1.0, y)
    traced = {name: given_alpha[name] for name in PICKLED} | {
        "chosen": (A, y, {"penalty": "auto"}),
        "tv": (A, y, {"penalty": "tv", "bounds": (0, None), "x0": 0.1}),
        "deep": (A, problems.add_noise(problem.y, 1e-4), {"penalty": paperlib.Lp(1.5)}),
        "replicates": (A, y, {"L": "first-difference", "grid": np.arange(36) // 2}),
        "huber": (A, wild, {"loss": "huber"}),
        "counts": (A, np.round(1e4 * abs(y)), {"loss": "poisson", "nonnegative": True}),
        "shared": (A, np.column_stack([y, 2 * y]), {"penalty": "l1", "shared_alpha": True}),
    }
    for name, (M, b, how) in traced.items():
        one = paperlib.path(M, b, **{key: value for key, value in how.items() if key != "tol"})
        stored = pickle.dumps((one, choice := one.choose()))
        known = [one.alphas, one.solutions, choice.x, choice.band(), one.choose("quasi-optimality").x]
        (folder / f"{name}.pickle").write_bytes(pickle.dumps([stored, *known]))

PROBLEMS = "heat shaw gravity foxgood wing deriv2 phillips baart tomo diagonal add_noise"
calls = [getattr(paperlib, name) for name in paperlib.__all__]
calls += [getattr(problems, name) for name in PROBLEMS.split()]
calls += [files.ReadOptions, files.read_array, files.read_matrix, files.read_vector, Rule]
calls += [conditions.muckenhoupt_1, conditions.muckenhoupt_2, conditions.regularity_1]
calls += [conditions.regularity_2, paperlib.Convolution.from_response, paperlib.Path.choose]
signatures = {
    call.__qualname__: [
        [part.name, part.kind.name, part.default is part.empty]
        for part in inspect.signature(call).parameters.values()
        if part.kind != part.VAR_KEYWORD  # it has no name that a caller could use
    ]
    for call in calls
    if callable(call) and call not in (paperlib.ChoiceWarning, paperlib.Comparison, paperlib.Path)
}
objects = [paperlib, problem, path, results["auto"], results["columns"], results["auto"].curve]
names = [f"{type(one).__name__}.{name}" for one in objects[1:] for name in dir(one) if name[0] != "_"]
names += [*paperlib.__all__, *paperlib.RULES, *path.rules, *results["auto"].settings]


def record_flags(parser, *_):
    names.extend(f"{parser.prog} {flag}" for flag in parser._option_string_actions)


argparse.ArgumentParser.parse_intermixed_args = record_flags
for command in ("solve", "compare", "reproduce"):
    arguments.parse([command])
print(json.dumps({"package": paperlib.__file__, "numbers": numbers, "calls": signatures, "names": names}))
