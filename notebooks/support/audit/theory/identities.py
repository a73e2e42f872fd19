"""The paper's identities, at 50 digits against numerical differentiation, or by computer algebra."""

import re
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from functools import cache
from typing import Any

import mpmath as mp
import numpy as np
import sympy

from ...workflow.jobs import stream
from ..claims import Claim, signed, verdict

DIGITS, AGREE = 50, 1e-30
Form = Callable[["Sample"], Any]


class Sample:
    """A small random diagonal problem at one α, with Tikhonov's or the asymptotic filter."""

    def __init__(self, random: np.random.Generator, asymptotic: bool = False) -> None:
        self.lam = np.array([mp.mpf(v) for v in 10 ** random.uniform(-3, 0, 5)])
        self.y = np.array([mp.mpf(v) for v in random.standard_normal(5)])
        self.sigma = np.array([mp.sqrt(v) for v in self.lam])
        self.asymptotic = asymptotic
        # For asymptotic regularization the parameter is the time t = 1/α.
        self.at = mp.mpf(10 ** random.uniform(-2.5, 0)) ** (-1 if asymptotic else 1)
        self.x = self.solution(self.at)
        self.p = self.y - self.sigma * self.x
        self.eta, self.d_eta, self.dd_eta = mp.diffs(self.eta_at, self.at, 2)
        self.rho, self.d_rho, self.dd_rho = mp.diffs(self.rho_at, self.at, 2)
        self.zeta = self.rho / (self.at * self.eta)
        self.psi2 = -self.at * self.d_eta / 2
        self.second = self.x + self.sigma * self.p / (self.lam + self.at)

    def solution(self, at: Any) -> Any:
        if self.asymptotic:
            return np.array([-mp.expm1(-v * at) for v in self.lam]) * self.y / self.sigma
        return self.sigma * self.y / (self.lam + at)

    def eta_at(self, at: Any) -> Any:
        return sum(self.solution(at) ** 2)

    def rho_at(self, at: Any) -> Any:
        return sum((self.y - self.sigma * self.solution(at)) ** 2)

    def along_alpha(self) -> "Sample":
        """The same point of an asymptotic path, with η, ρ and their derivatives in α = 1/t."""
        turned: Any = copy(self)
        turned.at, turned.solution = 1 / self.at, lambda alpha: self.solution(1 / alpha)
        _, turned.d_eta, turned.dd_eta = mp.diffs(turned.eta_at, turned.at, 2)
        _, turned.d_rho, turned.dd_rho = mp.diffs(turned.rho_at, turned.at, 2)
        return turned

    def velocity(self) -> Any:
        """α ∂x/∂α."""
        return np.array([self.at * mp.diff(lambda a, i=i: self.solution(a)[i], self.at) for i in range(5)])

    def spectral_sum(self, n: int, k: int) -> Any:
        return sum(self.at ** (n - k - 1) * self.lam**k / (self.at + self.lam) ** n * self.y**2)

    def curvature(self) -> Any:
        """By its definition."""
        return plane_curvature(self.rho_at, self.eta_at, self.at)


def plane_curvature(rho: Callable[[Any], Any], eta: Callable[[Any], Any], at: Any) -> Any:
    _, dk, ddk = mp.diffs(lambda a: mp.log(rho(a)), at, 2)
    _, dc, ddc = mp.diffs(lambda a: mp.log(eta(a)), at, 2)
    return (ddc * dk - dc * ddk) / (dc**2 + dk**2) ** 1.5


def hansen_curvature(alpha: Any, rho: Any, eta: Any, d_eta: Any) -> Any:
    bracket = rho * eta + alpha * d_eta * rho + alpha**2 * d_eta * eta
    return eta * rho / abs(d_eta) * bracket / (rho**2 + alpha**2 * eta**2) ** 1.5


@cache
def samples(seed: int, count: int, asymptotic: bool) -> list[Sample]:
    return [Sample(stream(seed, "identity", k), asymptotic) for k in range(count)]


class Identities:
    """Each method checks one part of the paper, on `count` random problems."""

    def __init__(self, seed: int, count: int) -> None:
        self.seed, self.count = seed, count

    def claims(self, *parts: str) -> list[Claim]:
        with mp.workdps(DIGITS):
            checks = [getattr(self, part) for part in parts]
            return [claim for check in checks for claim in signed(list(check()), check)]

    def miss(self, truth: Form, form: Form, asymptotic: bool = False) -> float:
        """The largest relative difference."""
        points = samples(self.seed, self.count, asymptotic)
        return float(max(abs(form(s) / truth(s) - 1) for s in points))

    def equal(
        self,
        claim: str,
        where: str,
        truth: Form,
        printed: Form,
        correction: tuple[str, Form] | None = None,
        asymptotic: bool = False,
        finding: str = "",
    ) -> Claim:
        off = self.miss(truth, printed, asymptotic)
        evidence = f"On {self.count} random problems, the printed formula is {_agreement(off)}."
        fixed = np.inf
        if correction:
            fixed = self.miss(truth, correction[1], asymptotic)
            evidence += f" {correction[0]}, it is {_agreement(fixed)}. No theorem rests on it."
        return Claim(claim, where, verdict(off < AGREE, fixed < AGREE), evidence, finding=finding)

    def curvature(self) -> Iterator[Claim]:
        yield self.equal(
            "Tikhonov's curvature needs no second derivatives", "Section 1.2", Sample.curvature,
            lambda s: hansen_curvature(s.at, s.rho, s.eta, s.d_eta),
        )  # fmt: skip
        yield self.equal("ρ′ = −αη′", "Remark 1", lambda s: s.d_rho, lambda s: -s.at * s.d_eta)
        rising = sum(s.d_rho > 0 for s in samples(self.seed, self.count, False))
        yield Claim(
            "log ρ decreases in α",
            "Section 1.2",
            verdict(rising == 0, rising == self.count),
            f"It increases, on {rising} of {self.count} random problems. The paper uses only that it is "
            "monotone.",
            finding="The residual grows with α; the paper says that it falls.",
        )

    def lemma_1(self) -> Iterator[Claim]:
        alpha, eta, slope, zeta = sympy.symbols("alpha eta slope zeta", positive=True)
        rho, root = zeta * alpha * eta, sympy.Rational(3, 2)
        c1, c2 = zeta**2 / (zeta**2 + 1) ** root, zeta * (1 + zeta) / (zeta**2 + 1) ** root
        formula = sympy.nsimplify(hansen_curvature(alpha, rho, eta, -slope))
        rest = sympy.simplify(sympy.factor(formula) - (eta / (alpha * slope) * c1 - c2))
        yield Claim(
            "γ = c₁(ζ) · η / (α|η′|) − c₂(ζ)",
            "Lemma 1",
            verdict(rest == 0),
            f"The difference from the curvature formula simplifies to {rest}.",
        )
        printed = {
            "c₁": (c1, sympy.sqrt(2), 2 / (3 * sympy.sqrt(3))),
            "c₂": (c2, 1, 1 / sympy.sqrt(2)),
        }
        for name, (term, place, height) in printed.items():
            critical = sympy.solve(sympy.diff(term, zeta), zeta)
            ends = [sympy.limit(term, zeta, end) for end in (0, sympy.oo)]
            peak = max(term.subs(zeta, point) for point in critical)
            yield Claim(
                f"{name} has its maximum {_plain(height)} at ζ = {_plain(place)}",
                "Lemma 1",
                verdict(critical == [place] and sympy.simplify(peak - height) == 0 and ends == [0, 0]),
                f"Critical points {_plain(critical)}, height {_plain(peak)}, limits {ends} at 0 and ∞.",
            )

    def forms(self) -> Iterator[Claim]:
        where = "Section 1.2"
        forms: dict[str, Form] = {
            "−⟨x, α ∂x/∂α⟩": lambda s: -sum(s.x * s.velocity()),
            "the spectral sum with n = 3, k = 1": lambda s: s.spectral_sum(3, 1),
            "the filter form Σ λg²|r|·y²": lambda s: sum(
                s.lam / (s.lam + s.at) ** 2 * abs(1 - s.lam / (s.lam + s.at)) * s.y**2
            ),
        }
        for name, form in forms.items():
            yield self.equal(f"ψ_SL² = −αη′/2 equals {name}", where, lambda s: s.psi2, form)
        sums: dict[str, tuple[Form, int, int]] = {
            "Quasi-optimality": (lambda s: sum(s.velocity() ** 2), 4, 1),
            "Hanke-Raus": (lambda s: sum(s.p * (s.y - s.sigma * s.second)) / s.at, 3, 0),
            "The heuristic discrepancy": (lambda s: s.rho / s.at, 2, 0),
        }
        for name, (truth, n, k) in sums.items():
            claim = f"{name} is the spectral sum with n = {n}, k = {k}"
            yield self.equal(claim, where, truth, _spectral_sum(n, k))

    def relatives(self) -> Iterator[Claim]:
        def weighted(s: Sample) -> Any:
            return s.psi2 / s.eta * mp.sqrt(1 / s.zeta**2 + 1)

        yield self.equal(
            "The V-curve functional is ψ_SLR² · √(1/ζ² + 1)", "Remark 1",
            lambda s: s.at * mp.hypot(s.d_rho / s.rho, s.d_eta / s.eta), weighted,
            ("With a factor 2, which moves no minimum", lambda s: 2 * weighted(s)),
            finding="The V-curve functional is twice what is printed.",
        )  # fmt: skip
        yield self.equal(
            "CRESO minimizes η(2ψ_SLR² − 1)", "Remark 1",
            lambda s: -(s.eta + 2 * s.at * s.d_eta), lambda s: 2 * s.psi2 - s.eta,
            ("With 4 for 2", lambda s: 4 * s.psi2 - s.eta),
            finding="CRESO minimizes η(4ψ_SLR² − 1); the paper has 2 for 4.",
        )  # fmt: skip
        yield self.equal(
            "The Brezinski-Rodriguez-Seatzu functional is ‖x‖ζ", "Remark 1",
            lambda s: sum(s.p**2) / (s.at * mp.norm(s.x)), lambda s: mp.sqrt(s.eta) * s.zeta,
        )  # fmt: skip

    def other_methods(self) -> Iterator[Claim]:
        where = "Section 2.4"

        def general_zeta(s: Sample) -> Any:
            return s.rho * s.d_eta / (s.d_rho * s.eta)

        def bracket(s: Sample) -> Any:
            return s.eta / s.d_eta * (s.dd_eta / s.d_eta - s.dd_rho / s.d_rho)

        def general(s: Sample) -> Any:
            top = (
                s.dd_eta * s.eta * s.d_rho * s.rho - s.dd_rho * s.rho * s.d_eta * s.eta
                - s.d_eta**2 * s.d_rho * s.rho + s.d_rho**2 * s.d_eta * s.eta
            )  # fmt: skip
            return s.rho * s.eta * top / mp.hypot(s.d_rho * s.eta, s.rho * s.d_eta) ** 3

        def with_zeta(s: Sample) -> Any:
            z = general_zeta(s)
            return (bracket(s) * z**2 - z**2 + z) / (1 + z**2) ** 1.5

        def expanded(sign: int) -> Form:
            def form(s: Sample) -> Any:
                fit, back = s.sigma * s.x, s.sigma * s.p
                overlap, drift = sum(fit * s.p), sum(fit * -s.lam * s.p)
                terms = sum(back**2) / overlap + sign * (drift / overlap + _rayleigh(s))
                return s.eta / (2 * overlap) * terms

            return form

        yield self.equal("The general curvature formula", where, Sample.curvature, general, asymptotic=True)
        in_alpha = self.equal(
            "Its form in ζ, with derivatives in α", where,
            lambda s: s.along_alpha().curvature(), lambda s: with_zeta(s.along_alpha()), asymptotic=True,
        )  # fmt: skip
        in_time = self.miss(Sample.curvature, lambda s: -with_zeta(s), asymptotic=True)
        note = f" Along t = 1/α, where ρ falls, it needs a minus sign, and is then {_agreement(in_time)}."
        yield replace(in_alpha, evidence=in_alpha.evidence + note)
        yield self.equal(
            "For Tikhonov, ρη′/(ρ′η) is the ζ of Lemma 1", where, lambda s: s.zeta, general_zeta,
            ("With a minus sign", lambda s: -general_zeta(s)),
            finding="For Tikhonov, ρη′/(ρ′η) is minus the ζ of Lemma 1.",
        )  # fmt: skip
        derivatives: dict[str, tuple[Form, Form]] = {
            "η′ = 2⟨Ax, p⟩": (lambda s: s.d_eta, lambda s: 2 * sum(s.sigma * s.x * s.p)),
            "ρ′ = −2‖A*p‖²": (lambda s: s.d_rho, lambda s: -2 * sum(s.lam * s.p**2)),
            "η″ = −ρ′ − 2⟨Ax, Ax′⟩": (
                lambda s: s.dd_eta,
                lambda s: -s.d_rho - 2 * sum(s.lam * s.x * s.sigma * s.p),
            ),
            "ρ″ = 4⟨A*p, A*AA*p⟩": (lambda s: s.dd_rho, lambda s: 4 * sum(s.lam**2 * s.p**2)),
        }
        for name, (truth, form) in derivatives.items():
            yield self.equal(f"Asymptotic regularization: {name}", where, truth, form, asymptotic=True)
        yield self.equal(
            "Asymptotic regularization: the bracket, with two minus signs", where, bracket,
            expanded(-1), ("With two plus signs", expanded(1)), asymptotic=True,
            finding="In the curvature for asymptotic regularization, two minus signs should be plus.",
        )  # fmt: skip
        largest = float(max(_rayleigh(s) / max(s.lam) for s in samples(self.seed, self.count, True)))
        yield Claim(
            "Asymptotic regularization: the bracket's last term is at most ‖A*A‖",
            where,
            verdict(largest <= 1, largest <= 2),
            f"It reaches {largest:.2f}·‖A*A‖; the bound is 2‖A*A‖. The paper uses only that it is bounded.",
            finding="For asymptotic regularization, the curvature's last term is at most 2‖A*A‖, not ‖A*A‖.",
            is_substantial=True,
        )

    def convex(self) -> Iterator[Claim]:
        def penalized(s: Sample, alpha: Any) -> Any:
            """|x| for R = Σ|x|^(3/2)."""
            pull, size = 0.75 * alpha / s.lam, abs(s.y / s.sigma)
            return ((pull**2 + 4 * size) ** 0.5 - pull) ** 2 / 4

        def sums(s: Sample) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
            return (
                lambda a: sum((abs(s.y) - s.sigma * penalized(s, a)) ** 2),
                lambda a: sum(penalized(s, a) ** 1.5),
            )

        def formula(s: Sample) -> Any:
            rho, eta = sums(s)
            return hansen_curvature(s.at, rho(s.at), eta(s.at), mp.diff(eta, s.at))

        yield self.equal(
            "The curvature formula holds for a smooth penalty, with η = R(x)", "Section 2.4",
            lambda s: plane_curvature(*sums(s), s.at), formula,
        )  # fmt: skip


def _plain(expression: Any) -> str:
    return re.sub(r"\*?sqrt\((\d+)\)", r"√\1", str(expression))


def _spectral_sum(n: int, k: int) -> Form:
    return lambda s: s.spectral_sum(n, k)


def _rayleigh(s: Sample) -> Any:
    return 2 * sum(s.lam**2 * s.p**2) / sum(s.lam * s.p**2)


def _agreement(miss: float) -> str:
    return "right to 30 digits" if miss < AGREE else f"off by up to {miss:.2g} times the true value"
