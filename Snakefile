"""Each notebook's costly runs as independent jobs, the notebooks, then the report.

`snakemake paper` builds notebooks 01 to 05, and needs no toolbox. `snakemake all` adds the benchmark and your data.
"""

import sys
from pathlib import Path

from notebooks.support.workflow import Workflow, digests

configfile: "config/config.yaml"

if Path(workflow.basedir, "training").is_dir() and digests.has_toolbox():  # only a clone has it

    include: "training/rules.smk"

try:
    plan = Workflow(config)
except ValueError as error:
    raise WorkflowError(str(error)) from None

# Snakemake gives BLAS as many threads as a job declares. With one each, the cores are never
# oversubscribed, and the numbers do not depend on how many there are.
step = [sys.executable, "-m", "notebooks.support.steps"]
article = str(plan.layout.result("article.pdf"))


rule all:
    default_target: True
    input:
        plan.everything(),
        article,
    message:
        f"Done. Open {plan.layout.page('index')}"


rule paper:
    input:
        plan.everything(of_paper=True),
        article,
    message:
        f"Done. Open {plan.layout.page('index')}"


# A share of the runs that a notebook's cells define. The notebook is no input, so that an edit to its
# prose or plots repeats nothing: `jobs` holds a digest of the cells that matter.
rule piece:
    output:
        runs=str(plan.layout.piece("{chapter}", "{piece}")),
        recipe=str(plan.layout.piece("{chapter}", "{piece}").with_suffix(".json")),
    params:
        jobs=lambda wildcards: plan.filed(plan.jobs(wildcards.chapter, wildcards.piece)),
    message:
        "{wildcards.chapter}: piece {wildcards.piece}"
    priority: 1  # the long jobs first, so that no core idles at the end
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    shell:
        "{step:q} piece {params.jobs:q} {output.runs:q}"


for chapter in plan.chapters:

    rule:
        name:
            f"notebook_{chapter.name}"
        input:
            plan.inputs(chapter),
        output:
            plan.outputs(chapter),
        params:
            request=lambda wildcards, chapter=chapter: plan.request(chapter),
            code=plan.notebook_code,
            data=chapter.data_digests(),
        message:
            f"notebook {chapter.name}"
        threads: 1
        resources:
            mem_mb=2000,
            runtime=15,
        shell:
            "{step:q} notebook {params.request:q}"


rule gather:
    input:
        plan.report_inputs(of_paper=True),
    output:
        plan.report_outputs(of_paper=True),
    params:
        config=lambda wildcards: plan.as_json(),
        code=plan.all_code,
    message:
        "tables.csv, claims.csv and the report"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=10,
    shell:
        "{step:q} report {params.config:q} paper"


rule article:
    input:
        plan.everything(of_paper=True),
        "article/article.md",
        "article/style.typ",
    output:
        article,
    params:
        config=lambda wildcards: plan.as_json(),
    message:
        "the article"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=10,
    shell:
        "{step:q} article {params.config:q}"


rule toolbox_pages:
    input:
        plan.report_inputs(),
    output:
        plan.report_outputs(of_paper=False),
    params:
        config=lambda wildcards: plan.as_json(),
        code=plan.all_code,
    message:
        "the pages of the benchmark and of your data"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=10,
    shell:
        "{step:q} report {params.config:q} toolbox"


onstart:
    for warning in plan.warnings():
        logger.warning(warning)


onsuccess:
    if "train" not in sys.argv:  # training builds no table
        for line in plan.last_words():
            print(line, file=sys.stderr)
