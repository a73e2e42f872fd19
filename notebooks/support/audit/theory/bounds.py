"""The paper's inequalities, with their constants, on many random spectra."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import sympy

from paperlib import conditions
from paperlib.arrays import FloatArray

from ...workflow.jobs import stream
from ..claims import Claim, signed, verdict

ROUNDING = 1 + 1e-9


@dataclass(frozen=True)
class Setting:
    """A diagonal problem with ‖A‖ = 1 and x† = λ^μ ω, and the α to search."""

    lam: FloatArray
    omega: FloatArray
    mu: float
    noise: FloatArray
    alphas: FloatArray

    @classmethod
    def random(cls, random: np.random.Generator) -> "Setting":
        """Polynomial, geometric or scattered eigenvalues, with coloured noise."""
        i = np.arange(1.0, 61)
        shapes = [
            i ** -random.uniform(2, 7),
            random.uniform(0.6, 0.9) ** i,
            10 ** -random.uniform(0, 10, 60),
        ]
        lam = np.sort(shapes[random.integers(3)])[::-1]
        lam = lam / lam[0]
        omega = random.standard_normal(60) * i ** -random.uniform(0.5, 1.5)
        noise = random.standard_normal(60) * i ** -random.uniform(0, 1) * 10 ** random.uniform(-6, -1)
        return cls(lam, omega, random.uniform(0.05, 1), noise, np.geomspace(lam[-1], 1, 80))

    @classmethod
    def hidden_spike(cls) -> "Setting":
        """x† is the first singular vector, and λ falls by decades to 1e-20.

        A⁻¹e is 0.02 down to λ = 1e-11, ½ at 1e-12, 1 at 1e-20 and else 0. The ratio rule goes for the
        gap, where ψ hardly sees the noise at 1e-12 that is all in x: C₀ is large.
        """
        lam, naive_noise = np.logspace(0, -20, 21), np.zeros(21)
        naive_noise[:12], naive_noise[12], naive_noise[20] = 0.02, 0.5, 1.0
        return cls(lam, np.eye(21)[0], 1.0, naive_noise * np.sqrt(lam), np.geomspace(lam[-1], 1, 201))

    @cached_property
    def x(self) -> FloatArray:
        return self.lam**self.mu * self.omega

    @cached_property
    def r(self) -> FloatArray:
        return self.alphas[:, None] / (self.lam + self.alphas[:, None])

    @cached_property
    def f(self) -> FloatArray:
        return self.lam / (self.lam + self.alphas[:, None])

    @cached_property
    def naive(self) -> FloatArray:
        """A⁻¹ of the noisy data."""
        return self.x + self.noise / np.sqrt(self.lam)

    def psi(self, coefficients: FloatArray) -> FloatArray:
        """ψ_SL for the data A · coefficients."""
        return np.sqrt((self.f**2 * self.r) @ coefficients**2)

    @cached_property
    def psi_noise(self) -> FloatArray:
        return self.psi(self.noise / np.sqrt(self.lam))

    @cached_property
    def stability(self) -> FloatArray:
        """V = ‖x_α^δ − x_α‖."""
        return np.sqrt(self.f**2 @ (self.noise**2 / self.lam))

    @cached_property
    def approximation(self) -> FloatArray:
        return np.sqrt(self.r**2 @ self.x**2)

    @cached_property
    def upper(self) -> FloatArray:
        """B = ⟨x† − x_α, x†⟩^½."""
        return np.sqrt(self.r @ self.x**2)

    @cached_property
    def error(self) -> FloatArray:
        return np.linalg.norm(self.f * self.naive - self.x, axis=1)

    @cached_property
    def constants(self) -> tuple[float, float]:
        """The least C₀ and slope of Φ for which the two lower bounds hold on the range."""
        return (self.stability / self.psi_noise).max(), (self.approximation / self.psi(self.x)).max()


class Bounds:
    """Each method checks one part of the paper, on `count` random spectra."""

    def __init__(self, seed: int, count: int) -> None:
        self.seed = seed
        self.settings = [Setting.random(stream(seed, "bound", k)) for k in range(count)]

    def claims(self, *parts: str) -> list[Claim]:
        checks = [getattr(self, part) for part in parts]
        return [claim for check in checks for claim in signed(list(check()), check)]

    def worst(self, ratio: Callable[[Setting], FloatArray | float]) -> float:
        return float(max(np.max(ratio(setting)) for setting in self.settings))

    def at_most(
        self,
        claim: str,
        where: str,
        printed: Callable[[Setting], FloatArray | float],
        correction: tuple[str, Callable[[Setting], FloatArray | float]] | None = None,
        finding: str = "",
    ) -> Claim:
        """The functions give the left side over the right."""
        worst, fixed = self.worst(printed), np.inf
        evidence = (
            f"On {len(self.settings)} random spectra, the ratio of the left side to the right "
            f"is at most {_short(worst)}."
        )
        if correction:
            fixed = self.worst(correction[1])
            evidence += f" {correction[0]} it is at most {_short(fixed)}, and the statement stands."
        return Claim(claim, where, verdict(worst <= ROUNDING, fixed <= ROUNDING), evidence, finding=finding)

    def upper_bounds(self) -> Iterator[Claim]:
        def weight(s: Setting) -> FloatArray:
            return s.f**2 * s.r / s.lam

        yield self.at_most(
            "ψ(α) ≤ ψ(α, e) + ψ(α, x†)",
            "Section 2",
            lambda s: s.psi(s.naive) / (s.psi_noise + s.psi(s.x)),
        )
        yield self.at_most("ψ(α, e) ≤ ‖x_α^δ − x_α‖", "Lemma 2", lambda s: s.psi_noise / s.stability)
        yield self.at_most(
            "‖x_α^δ − x_α‖ ≤ δ/√α",
            "Lemma 2",
            lambda s: s.stability * np.sqrt(s.alphas) / np.linalg.norm(s.noise),
        )
        yield self.at_most("ψ(α, x†) ≤ B(α)", "Lemma 3", lambda s: s.psi(s.x) / s.upper)
        yield self.at_most("B increases in α", "Lemma 3", lambda s: s.upper[:-1] / s.upper[1:])
        yield self.at_most(
            "B(α) ≤ ‖ω‖α^μ for μ ≤ ½", "Lemma 3",
            lambda s: s.upper / (np.linalg.norm(s.omega) * s.alphas ** min(s.mu, 0.5)),
        )  # fmt: skip
        yield self.at_most(
            "ρ_α(λ)²λ ≤ α/(λ + α)", "Proof of Lemma 3", lambda s: weight(s) ** 2 * s.lam / s.r,
            ("With ρ for ρ²", lambda s: weight(s) * s.lam / s.r),
            "The bound holds for the weight ρ_α(λ), not for its square.",
        )  # fmt: skip

    def lower_bounds(self) -> Iterator[Claim]:
        def pointwise(factor: float) -> Callable[[Setting], FloatArray]:
            def ratio(s: Setting) -> FloatArray:
                C2 = [conditions.muckenhoupt_2(s.lam, s.noise, (a, a)) for a in s.alphas[::4]]
                return (s.stability / s.psi_noise)[::4] / np.sqrt(factor * (np.array(C2) + 1))

            return ratio

        def source_bound(s: Setting) -> FloatArray:
            constant = np.linalg.norm(s.omega) * 2 ** (3 * s.mu)  # α_max + ‖A‖² = 2
            return s.approximation / (constant * (s.psi(s.x) / np.linalg.norm(s.lam * s.x)) ** (2 * s.mu))

        def tail(s: Setting) -> FloatArray:
            shares = s.alphas[:, None] / s.lam
            return np.where(shares <= 1, shares, 0) @ s.x**2 / s.psi(s.x) ** 2

        def regular(s: Setting) -> FloatArray:
            D = conditions.regularity_1(s.lam, s.x)
            return s.approximation / (np.sqrt(8 * (D + 1)) * s.psi(s.x))

        at_one_alpha = self.at_most(
            "MC₂ at one α gives ‖x_α^δ − x_α‖ ≤ √(C₂ + 1) · ψ(α, e) at that α", "Proof of Proposition 1",
            pointwise(1), ("With √(8(C₂ + 1))", pointwise(8)),
            "The argument gives only the constant √(8(C₂ + 1)). The proposition is right.",
        )  # fmt: skip
        yield replace(at_one_alpha, is_substantial=True)
        yield self._proposition_1()
        yield self.at_most(
            "Under a source condition, ‖x_α − x†‖ ≤ C · (ψ(α, x†) / ‖A*Ax†‖)^(2μ), "
            "where C = ‖ω‖(α_max + ‖A‖²)^(3μ)", "Proposition 2", source_bound,
        )  # fmt: skip
        yield self.at_most(
            "ψ(α, x†)² ≥ ½ Σ_{λ≥α} (α/λ) x²", "Proof of Proposition 3", lambda s: tail(s) / 2,
            ("With ⅛ for ½", lambda s: tail(s) / 8),
            "The constant ½ should be ⅛.",
        )  # fmt: skip
        yield self.at_most(
            "Under regularity, ‖x_α − x†‖ ≤ C · ψ(α, x†), where C = √(8(D + 1))",
            "Proposition 3",
            regular,
        )
        yield self.at_most(
            "MC₂ implies MC₁", "Section 2.2",
            lambda s: conditions.muckenhoupt_1(s.lam, s.noise) / conditions.muckenhoupt_2(s.lam, s.noise),
        )  # fmt: skip
        yield self.at_most(
            "The second regularity condition implies the first", "Section 2.2",
            lambda s: conditions.regularity_1(s.lam, s.x) / conditions.regularity_2(s.lam, s.x),
        )  # fmt: skip

    def error_bounds(self) -> Iterator[Claim]:
        def theorem(s: Setting) -> float:
            least = (s.upper + s.stability).min()
            return s.error[np.argmin(s.psi(s.naive))] / (2 * least * sum(s.constants))

        def ratio_rule(s: Setting, corrected: bool = False) -> FloatArray:
            C0, slope = s.constants
            weights = 1 / np.linalg.norm(s.f * s.naive, axis=1)
            star = np.argmin(weights * s.psi(s.naive))
            carried = weights / weights[star] * (s.upper + s.stability)
            above = (C0 if corrected else 1) * carried + 2 * max(slope, C0) * s.upper
            below = C0 * s.stability + slope * (s.stability + carried)
            return s.error[star] / np.where(s.alphas >= s.alphas[star], above, below)

        yield self.at_most(
            "The error at the minimizer of ψ is at most Φ(2 inf(B + V)) + 2C₀ inf(B + V)",
            "Theorem 1",
            theorem,
        )
        spike = Setting.hidden_spike()
        printed, fixed = ratio_rule(spike).max(), ratio_rule(spike, True).max()
        worst = max(fixed, self.worst(lambda s: ratio_rule(s, True)))
        yield Claim(
            "Both error bounds for the ratio rule",
            "Proposition 4",
            verdict(max(printed, self.worst(ratio_rule)) <= ROUNDING, worst <= ROUNDING),
            f"The error is {printed:.2g} times the printed bound for x† = u₁, λ = 1, 0.1, ..., 1e-20, and "
            "noise with a gap below a spike. With the factor C₀ that the proof has on the first term, that "
            f"ratio is at most {_short(worst)} there and on {len(self.settings)} random spectra, and the "
            "statement stands.",
            finding="The error bound for the ratio rule lacks a factor C₀ that its proof has.",
            is_substantial=True,
        )

    def _proposition_1(self) -> Claim:
        """MC₂ at every level t, averaged with the weight 3t/(1 + t)⁴, is the printed bound at α = 1."""
        t, lam = sympy.symbols("t lambda", positive=True)
        weight = 3 * t / (1 + t) ** 4
        left = sympy.integrate(sympy.apart(weight * t, t), (t, 0, lam)) / lam
        right = lam * sympy.integrate(weight / t, (t, lam, sympy.oo))
        stability, psi = lam / (1 + lam) ** 2, lam / (1 + lam) ** 3
        proved = sympy.simplify(left - (stability - psi)) == 0 and sympy.simplify(right - psi) == 0
        worst = 0.0
        for k in range(len(self.settings)):  # deep spectra, so that MC₂ holds far below every α
            random = stream(self.seed, "deep", k)
            deep = np.geomspace(1, 1e-40, random.integers(40, 2000))
            noise = deep ** random.uniform(0.02, 0.3) * random.lognormal(0, random.uniform(0, 1), len(deep))
            s = Setting(deep, noise, 0.0, noise, np.geomspace(1e-20, 1, 30))
            C2 = conditions.muckenhoupt_2(deep, noise, (1e-30, 1))
            worst = max(worst, (s.stability / s.psi_noise).max() / np.sqrt(C2 + 1))
        return Claim(
            "MC₂ for all α gives ‖x_α^δ − x_α‖ ≤ √(C₂ + 1) · ψ(α, e)",
            "Proposition 1",
            verdict(proved and worst <= ROUNDING),
            f"Averaging MC₂ over all levels {'gives' if proved else 'does not give'} the printed "
            f"constant, symbolically, for α_max ≥ ‖A‖². On {len(self.settings)} spectra that reach "
            f"far below α, the ratio of the left side to the right is at most {_short(worst)}.",
        )


def _short(ratio: float) -> str:
    return f"{ratio:.3g}" if ratio < 1000 else f"{ratio:.0e}".replace("e+", "e")
