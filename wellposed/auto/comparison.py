"""Which penalty's answer is likely nearest the truth.

Each penalty's own error estimate is biased in its own way. A network sees all the answers side by side, and
puts their errors on one scale.
"""

from collections.abc import Mapping
from math import prod
from typing import NamedTuple

import numpy as np

from paperlib.arrays import Array, FloatArray, squared_norm
from wellposed.auto import network
from wellposed.auto.convex import ConvexAssessment
from wellposed.auto.features import Values, features, table
from wellposed.auto.linear import LinearAssessment
from wellposed.auto.pathwise import interpolation

# Each candidate with the options of `solve` that it stands for.
OPTIONS: dict[str, dict[str, str]] = {
    "identity": {},
    "first-difference": {"L": "first-difference"},
    "second-difference": {"L": "second-difference"},
    "tv": {"penalty": "tv"},
    "l1": {"penalty": "l1"},
}
PENALTIES = tuple(OPTIONS)
MARGIN = 0.02  # of log error, by which another penalty must promise to beat the identity
LARGEST = 4000  # data or unknowns; the network has seen no more, so it is told of no more
TINY = 1e-300


class Answer(NamedTuple):
    """What the rule "auto" picks for one penalty."""

    x: Array
    error: float
    noise: float
    regret: float
    rho: float
    freedom: float
    rows: float

    @classmethod
    def of(cls, assessment: LinearAssessment | ConvexAssessment) -> "Answer":
        alpha = np.array([assessment.best])
        (x,), rows = assessment.solutions(alpha), assessment.path.observed.y.size
        if isinstance(assessment, LinearAssessment):
            pick = assessment.path.at(alpha)
            rho, freedom = pick.rho[0], pick.freedom[0]
            freedom += max(rows - pick.spectrum.rows, 0)  # the null space
        else:
            path = assessment.path
            index = int(interpolation(path, alpha).argmax())
            rho, freedom = path.rho[index], path.active(index)
            if not path.is_polyhedral:  # bounds only take freedom away
                freedom = min(freedom, assessment.tikhonov.path.at(alpha).freedom[0])
        estimates = (
            assessment.error(alpha[0]) + TINY**0.5,
            assessment.hypotheses.noise,
            assessment.regret(alpha)[0],
        )
        return cls(x, *estimates, rho + 1e-26 * assessment.data_energy + TINY, freedom, rows)

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, for each datum."""
        return float(np.log(self.rho) + self.freedom / self.rows * np.log(self.rows))


def log_errors(
    assessments: Mapping[str, LinearAssessment | ConvexAssessment], shape: tuple[int, ...]
) -> dict[str, float]:
    """The expected log ‖x − x†‖ for each of these `PENALTIES`, on one scale. x has this shape."""
    rows, answers = evidence(assessments, shape)
    outputs = network.run("comparison", rows)[:, 0, :, 0].mean(axis=0)
    excess = {name: outputs[PENALTIES.index(name)] + MARGIN * (name != "identity") for name in answers}
    best = min(excess, key=excess.__getitem__)
    return {name: float(np.log(answers[best].error) + excess[name] - excess[best]) for name in excess}


def evidence(
    assessments: Mapping[str, LinearAssessment | ConvexAssessment], shape: tuple[int, ...]
) -> tuple[FloatArray, dict[str, Answer]]:
    """A row for each of the `PENALTIES`, which is 0 for one that was not tried."""
    judges = {name: assessments[name].judge for name in PENALTIES if name in assessments}
    with np.errstate(all="ignore"):  # data that a null space fits leave nothing to measure
        answers = {name: Answer.of(judge) for name, judge in judges.items()}
        priors = {name: judges[name].tikhonov for name in PENALTIES[:3] if name in judges}
        scores = {name: _gcv(one) for name, one in priors.items()}
        rows = np.zeros((len(PENALTIES), len(features("comparison"))))
        for name, judge in judges.items():
            own = {
                **_among(answers, name, shape),
                "is_bounded": isinstance(judge, ConvexAssessment) and judge.path.solver.problem.is_confined,
            }
            prior = _prior(priors[name], scores[name] - min(scores.values())) if name in priors else {}
            rows[PENALTIES.index(name)] = table("comparison", (), answer=own, prior=prior)
    return np.nan_to_num(rows), answers


def _among(answers: Mapping[str, Answer], name: str, shape: tuple[int, ...]) -> Values:
    own, first, everyone = answers[name], next(iter(answers.values())), answers.values()
    norm = squared_norm(own.x) + TINY
    distances = {key: squared_norm(own.x - one.x) for key, one in answers.items() if key != name}
    apart = np.array([*distances.values()] or [0.0]) / norm + 1e-8
    return {
        "is_tried": True,
        **{f"is_{key.replace('-', '_')}": key == name for key in PENALTIES},
        "is_image": len(shape) > 1,
        "unknowns": min(prod(shape), LARGEST) / 100,
        "error_first": (own.error / first.error) ** 2,
        "error_least": (own.error / min(one.error for one in everyone)) ** 2,
        "error": own.error**2 / norm,
        **{
            f"from_{key.replace('-', '_')}": distances[key] / own.error**2 + 1e-4 if key in distances else 1.0
            for key in PENALTIES[:3]
        },
        "from_nearest": apart.min(),
        "from_all": apart.mean(),
        "noise": own.noise / min(one.noise for one in everyone),
        "regret": own.regret - 0.99,
        "freedom_rows": (own.freedom + 0.1) / own.rows,
        "bic": np.arcsinh(min(own.rows, LARGEST) * (own.bic - min(one.bic for one in everyone)) / 4) / 2,
        **_profile(own.x.reshape(-1, *shape)),
    }


def _gcv(assessment: LinearAssessment) -> float:
    """Its logarithm at the pick, times a quarter of the number of data."""
    pick, spectrum = assessment.pick, assessment.path.spectrum
    left = pick.factors.r[0] @ spectrum.counts + spectrum.outside_count
    rho = pick.rho[0] + 1e-26 * assessment.data_energy
    return float(min(spectrum.observed.y.size, LARGEST) * np.log(rho / left**2) / 4)


def _prior(assessment: LinearAssessment, gcv_excess: float) -> Values:
    """Whether a quadratic penalty charges all that is resolved alike, as the right one would."""
    spectrum, f = assessment.path.spectrum, np.clip(assessment.pick.factors.f[0], 1e-30, 1)
    counts, freedom = spectrum.counts, f @ spectrum.counts
    charges = spectrum.energies / counts / spectrum.eigenvalues * f
    charges, weights = np.log(charges / (charges @ counts / freedom + TINY) + 1e-12), counts * f**2
    weights /= weights.sum()
    places, ranks = (
        logs - weights @ logs for logs in (np.log(spectrum.eigenvalues), np.log(np.cumsum(counts)))
    )
    by_place, by_rank = (weights @ (charges * axis) / (weights @ axis**2 + 0.1) for axis in (places, ranks))
    return {
        "gcv": np.arcsinh(gcv_excess) / 2,
        "freedom": min(freedom, LARGEST) + 0.1,
        "penalized": spectrum.energies.sum() / (assessment.data_energy + TINY) + 1e-12,
        "evenness": np.exp(weights @ charges),
        "eigenvalue_trend": np.arcsinh(2 * by_place),
        "rank_trend": np.arcsinh(by_rank),
        "span": np.arcsinh(np.sqrt(weights @ places**2) / 2),
    }


def _profile(x: Array) -> Values:
    """Of a stack of solutions: roughness, peakedness, and the size at the rim."""
    axes = [axis for axis in range(1, x.ndim) if x.shape[axis] > 3] or [x.ndim - 1]
    x = x / (abs(x).max() + TINY)
    changes = [
        np.concatenate([abs(np.diff(x, k, axis)).ravel() for axis in axes] + [[1e-9]]) for k in range(4)
    ]
    powers = [np.mean(change**2) for change in changes]
    kurtoses = [np.mean(change**4) / power**2 / 3 for change, power in zip(changes[:2], powers, strict=False)]
    lines = [np.moveaxis(abs(np.diff(x, k, axes[-1])), axes[-1], 0) for k in (0, int(x.shape[axes[-1]] > 1))]
    rims = [np.mean(line[[0, -1]] ** 2) / power + 1e-6 for line, power in zip(lines, powers, strict=False)]
    return {
        **dict(zip(("step", "bend", "third"), np.divide(powers[1:], powers[:-1]), strict=True)),
        **dict(zip(("kurtosis", "step_kurtosis"), kurtoses, strict=True)),
        **dict(zip(("rim", "step_rim"), rims, strict=True)),
        "lone_entries": 1 - np.sum(lines[0][1:] * lines[0][:-1]) / (np.sum(lines[0] ** 2) + 1e-18),
        "variance": np.var(x) / powers[0] + 1e-6,
        "zeros": np.mean(changes[0] < 1e-6) + 0.01,
        "flats": np.mean(changes[1] < 1e-6) + 0.01,
    }
