"""`snakemake train`: draw the examples, fit the networks of the rule "auto", and score them."""

import json
import sys

from wellposed.auto.network import NETWORKS
from training.card import code_digest


configfile: "training/settings.yaml"


settings = config.pop("training")
built, networks = settings["output"], settings["networks"]
# The evidence of these networks includes what others say.
CONSULTED = {"convex": ["linear"], "comparison": ["linear", "convex", "denoising"]}
train_step = [sys.executable, "-m", "training.steps", built, str(settings["seed"])]


wildcard_constraints:
    network="|".join(NETWORKS),
    number=r"\d+",


def weights_of(names):
    return [f"{built}/weights/{name}.npz" for name in names]


def numbered(kind, count):
    """Piece 0 is kept for validation."""
    return lambda wildcards: [
        f"{built}/{kind}/{wildcards.network}-{number}.npz"
        for number in range(1, networks[wildcards.network][count] + 1)
    ]


def draws(wildcards):
    share = settings["validation"] if wildcards.number == "0" else 1
    return max(round(share * networks[wildcards.network]["draws"]), 1)


rule train:
    input:
        f"{built}/weights/card.json",
        f"{built}/scores.md",
        expand(f"{built}/ablation/{{network}}.csv", network=NETWORKS),
    message:
        f"Done. Read {built}/scores.md; `make ship-weights` puts the weights into the package."


rule training_examples:
    input:
        lambda wildcards: weights_of(CONSULTED.get(wildcards.network, [])),
    output:
        f"{built}/examples/{{network}}-{{number}}.npz",
    params:
        draws=draws,
        seed=settings["seed"],
        code=code_digest("paperlib", "wellposed", "training/simulation", "training/examples", "training/storage.py"),
    message:
        "{wildcards.network}: drawing piece {wildcards.number}"
    resources:
        mem_mb=1500,
        runtime=15,
    shell:
        "{train_step:q} draw {wildcards.network} {wildcards.number} {params.draws}"


rule training_member:
    input:
        numbered("examples", "pieces"),
    output:
        f"{built}/members/{{network}}-{{number}}.npz",
    params:
        epochs=lambda wildcards: networks[wildcards.network]["epochs"],
        code=code_digest("training/fitting.py"),
    priority: 1
    message:
        "{wildcards.network}: fitting member {wildcards.number}"
    resources:
        mem_mb=3000,
        runtime=30,
    shell:
        "{train_step:q} fit {wildcards.network} {wildcards.number} {params.epochs} {input:q}"


rule training_weights:
    input:
        numbered("members", "members"),
    output:
        f"{built}/weights/{{network}}.npz",
    shell:
        "{train_step:q} join {wildcards.network} {input:q}"


rule training_ablation:
    input:
        f"{built}/weights/{{network}}.npz",
        f"{built}/examples/{{network}}-0.npz",
    output:
        f"{built}/ablation/{{network}}.csv",
    params:
        code=code_digest("training/ablation.py"),
    priority: -1
    shell:
        "{train_step:q} ablate {wildcards.network}"


rule training_card:
    input:
        weights_of(NETWORKS),
    output:
        f"{built}/weights/card.json",
    params:
        settings=lambda wildcards: json.dumps({"seed": settings["seed"], "networks": networks}),
    shell:
        "{train_step:q} card {params.settings:q}"


rule training_cases:
    input:
        weights_of(NETWORKS),
    output:
        f"{built}/cases/{{number}}.csv",
    params:
        stride=settings["scored"],
        code=code_digest("training/scoring"),
    message:
        "scoring half {wildcards.number} of the cases"
    shell:
        "{train_step:q} score {wildcards.number} {params.stride}"


rule training_scores:
    input:
        expand(f"{built}/cases/{{number}}.csv", number=(0, 1)),
    output:
        f"{built}/scores.md",
    shell:
        "{train_step:q} summarize {input:q}"
