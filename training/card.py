"""Where weights came from: the commit, the settings and the digests, kept beside them as card.json."""

import json
import subprocess
from hashlib import file_digest, sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

import wellposed
from wellposed.auto import comparison, spectral
from wellposed.auto.features import feature_names
from wellposed.auto.network import NETWORKS
from wellposed.auto.pathwise import Nodes
from wellposed.request.arguments import make_task
from wellposed.search.goal import Goal
from wellposed.search.runs import runs

ROOT = Path(__file__).parents[1]
PACKAGES = ("numpy", "scipy", "numba", "torch", "scikit-image", "matplotlib")


def code_digest(*places: str) -> str:
    """Of these files, or of the source files in these folders."""
    files = (file for place in places for file in (ROOT / place, *(ROOT / place).rglob("*")))
    sources = sorted(file for file in files if file.suffix in (".py", ".csv"))
    return sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()[:16]


def _file_digest(path: Path) -> str:
    with path.open("rb") as stream:
        return file_digest(stream, "sha256").hexdigest()


def _git(*arguments: str) -> str | None:
    """None outside a clone."""
    try:
        return subprocess.run(
            ["git", *arguments], cwd=ROOT, capture_output=True, text=True, check=True
        ).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None


def card(built: Path, settings: dict[str, Any]) -> str:
    examples = {
        name: [
            built / "examples" / f"{name}-{k + 1}.npz" for k in range(settings["networks"][name]["pieces"])
        ]
        for name in NETWORKS
    }
    entries = {
        "commit": _git("rev-parse", "HEAD"),
        "uncommitted changes": _git("status", "--porcelain", "paperlib", "wellposed", "training") != "",
        "settings": settings,
        "packages": {name: version(name) for name in PACKAGES},
        "weights": {name: _file_digest(built / "weights" / f"{name}.npz") for name in NETWORKS},
        "examples": {
            name: {
                "count": sum(len(np.load(file)["lengths"]) for file in files),
                "digest": sha256("".join(map(_file_digest, files)).encode()).hexdigest(),
            }
            for name, files in examples.items()
        },
        "probe": probe(),
    }
    return json.dumps(entries, indent=1) + "\n"


def probe() -> dict[str, dict[str, float]]:
    """Each feature's mean over a few fixed problems. If one moves, the weights no longer fit the code."""
    random, t = np.random.default_rng(0), np.linspace(0, 1, 40)
    A = np.exp(-abs(np.linspace(0, 1, 60)[:, None] - t) * 12)
    y = A @ (np.sin(5 * t) + (t > 0.6)) + 0.05 * random.normal(size=60)
    image = np.add.outer(t > 0.4, t**2)
    image += 0.2 * (image + 0.3) * random.normal(size=image.shape)

    def assessed(A: Any, y: Any, **options: Any) -> Any:
        alphas = np.geomspace(1e-2, 10, 13) if "penalty" in options else None
        return next(runs(make_task(A, y, **options), Goal(alphas=alphas))).assessment

    lines = {name: assessed(A, y, **options) for name, options in comparison.OPTIONS.items()}
    spoilt = np.round(5 * np.minimum(y, 7)) / 5
    stairs = np.round(8 * np.linspace(0, 1, 200) ** 2)
    paths = [
        lines["identity"].path,
        assessed(A, spoilt, L="first-difference", noise_model="white").path,
        assessed(np.eye(200), stairs, L="second-difference").path,
    ]
    convex = [lines["l1"], assessed(A, spoilt, penalty="tv", bounds=(-0.5, 1))]
    convex.append(assessed(A, y, penalty="l1", L="second-difference", constraints="concave"))
    denoised = assessed(wellposed.Identity(image.shape), image, penalty="isotropic-tv", tol=1e-7)
    rows = {
        "linear": [
            spectral.evidence(one.method, spectral.grid(one.method), [one.spectrum]).rows[0] for one in paths
        ],
        "convex": [one.evidence(Nodes.of(one.path), True).rows for one in convex],
        "denoising": [denoised.evidence(Nodes.of(denoised.path), False).rows],
        "comparison": [comparison.evidence(lines, t.shape)[0] * np.arange(1, 6)[:, None] / 3],
    }
    means = {name: np.vstack(parts).mean(axis=0).round(3).tolist() for name, parts in rows.items()}
    return {name: dict(zip(feature_names(name), means[name], strict=True)) for name in NETWORKS}
