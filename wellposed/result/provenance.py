"""What made a result, and a paragraph about it for a methods section."""

import re
from typing import Any

import numpy as np

from wellposed.result.parameters import parameters_in_words
from wellposed.result.record import Record

PENALTIES = {
    "l2": "the squared ℓ² norm",
    "l1": "the ℓ¹ norm",
    "tv": "the anisotropic total variation",
    "isotropic-tv": "the isotropic total variation",
    "group-l1": "the sum of the groups' lengths",
}
CANDIDATES = {
    "identity": "the identity",
    "first-difference": "first differences",
    "second-difference": "second differences",
    "tv": "total variation",
    "l1": "the ℓ¹ norm",
}
METHODS = {
    "iterated-tikhonov": "twice-iterated Tikhonov regularization",
    "showalter": "Showalter's method",
    "landweber": "Landweber's iteration",
    "tsvd": "the truncated SVD",
    "cgls": "conjugate gradients on the normal equations",
}
UNKNOWN = (
    "This result has no provenance, since a release before paperlib 1.3 saved it: the version, the solver "
    "and the weights that made it are not known."
)


def describe(result: Record) -> str:
    made = result.provenance
    sentences = [_problem(result), _parameters(result), _outliers(result), _choice(result), _contest(result)]
    sentences += [_solver(result) if made else "", _status(result)]
    return " ".join(filter(None, [*sentences, _citations(made) if made else UNKNOWN]))


def _problem(result: Record) -> str:
    settings, has = result.settings, lambda name: bool(result.settings.get(name))
    misfit = "Ax + Bc − y" if has("background") else "Ax − y"
    misfit = f"({misfit}) / σ" if has("sigma") else misfit
    x = "x − x0" if has("x0") else "x"
    penalty = _penalty(result)
    terms = [
        f"R {penalty}" + ", with given weights" * has("weights"),
        "σ the given errors of the data" * has("sigma"),
        "Bc a background with free coefficients" * has("background"),
    ]
    limits = ["x ≥ 0" * has("nonnegative"), "given bounds on x" * has("bounds"), "a real x" * has("real")]
    kinds = dict.fromkeys(settings.get("constraints") or ())
    limits += ["given linear constraints" if kind == "linear" else f"x being {kind}" for kind in kinds]
    subject = f", subject to {_listed(limits)}" * any(limits)
    how = f"minimizing ‖{misfit}‖² + αR({x}){subject}"
    if settings.get("loss") == "poisson":
        terms.append(f"μ = {'Ax + Bc' if has('background') else 'Ax'} the expected counts")
        how = f"minimizing the Poisson deviance 2 Σ (μ − y log μ) + αR({x}){subject}"
    if settings["method"] in METHODS:
        how = f"{METHODS[settings['method']]}, applied to ‖{misfit}‖² with the norm R({x})"
    data = np.count_nonzero(~np.isnan(result.y))
    return f"We recovered {result.x.size} unknowns x from {data} data y by {how}, with {_listed(terms)}."


def _penalty(result: Record) -> str:
    settings, name = result.settings, result.settings["penalty"]
    if result.weights is not None:
        terms = (re.fullmatch(r"([\w-]+)(?:\((.*)\))?", label) for label in name.split(" + "))
        words = [_term(match[1], match[2]) for match in terms if match]
        weighted = [f"{weight:.3g} times {one}" for weight, one in zip(result.weights, words, strict=True)]
        return f"{'the sum of ' * (len(words) > 1)}{_listed(weighted)}"
    return _term(name, settings.get("L"))


def _term(name: str, L: str | None) -> str:
    is_power = name.removeprefix("l").replace(".", "").isdigit()
    norm = PENALTIES.get(name, f"the sum of |x|^{name[1:]}" if is_power else f"the penalty {name!r}")
    if not L:
        return norm
    return f"{norm} of " + ("Lx, for a given L" if L in ("given", "L") else f"the {L}s".replace("-", " "))


def _parameters(result: Record) -> str:
    if result.parameters is None:
        return ""
    return (
        f"A depends on parameters, which were fitted by maximizing the marginal likelihood: "
        f"{_listed(parameters_in_words(result))}, with 90 % intervals."
    )


def _choice(result: Record) -> str:
    alpha = f"α = {result.alpha:.3g}" + (
        f" ({result.steps} steps or terms)" if result.steps is not None else ""
    )
    if result.rule == "fixed":
        return f"The regularization parameter {alpha} was given."
    noise = result.settings.get("noise")
    text = f"The regularization parameter {alpha} was chosen by the rule {result.rule!r}"
    if noise:
        text += f", for a noise of norm {noise:.3g}"
    elif result.settings.get("absolute_sigma") and result.rule == "auto":
        text += ", with σ as the noise level"
    else:
        text += ", without a noise level"
    if result.settings.get("shared_alpha"):
        text += ", and is shared by all right-hand sides"
    if chosen := result.settings.get("chosen_weights"):
        which = f"{'weight of term' if len(chosen) == 1 else 'weights of terms'} {_listed([str(k + 1) for k in chosen])}"
        text += f". Before that, a stricter form of generalized cross-validation chose the {which}"
    return text + "."


def _outliers(result: Record) -> str:
    if result.settings.get("loss") != "huber" or result.outliers is None:
        return ""
    count = int(result.outliers.sum())
    found = f"{count} of the data as outliers, which were left out" if count else "no outliers"
    return f"A fit with Huber's loss marked {found}."


def _contest(result: Record) -> str:
    made, ratios = result.provenance or {}, result.settings.get("candidates", {})
    if not made.get("chose_L"):
        return ""
    text = f"{'The penalty' if made.get('chose_penalty') else 'L'} was chosen from the data too"
    if len(names := [*ratios]) > 1:
        text += f", among {_listed([CANDIDATES[name] for name in names])}; the expected error of the second"
        text += f" is {ratios[names[1]]:.2f} times that of the first"
    skipped = [CANDIDATES[name] for name in result.settings.get("skipped", ())]
    return f"{text}." + f" We could not try {_listed(skipped)}." * bool(skipped)


def _solver(result: Record) -> str:
    made = result.provenance or {}
    accuracy = f", to a relative duality gap of {result.gap:.1e}" if 0 < result.gap < np.inf else ""
    text = f"The solution was computed with paperlib {made['version']} (solver: {made['solver']}{accuracy})."
    if result.error is None:
        return text
    return (
        f"{text} Its learned model, which is the rule 'auto' (weights {made['weights'][:12]}), estimates the "
        f"norm of the noise at {result.noise:.2g} and that of the error in x at {result.error:.2g}."
    )


def _status(result: Record) -> str:
    return "" if result.status == "ok" else f"The result is in doubt: its status is {result.status!r}."


def _citations(made: dict[str, Any]) -> str:
    return f"Cite: {'; '.join(made['references'])}."


def _listed(parts: list[str]) -> str:
    *others, last = [part for part in parts if part] or [""]
    return f"{', '.join(others)} and {last}" if others else last
