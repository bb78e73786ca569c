# generate -> solve -> collect -> report
#
# The rules are few, since Dask schedules the single runs. Finished runs live in a store that no
# rule declares, because Snakemake deletes a rule's outputs before it runs.

from qrst.sweep.workflow.selection import choose_sweep

sweep = choose_sweep(workflow, default="config/demo.yaml")
results, logs = sweep.folder.path, sweep.folder.logs
tables = [
    results / f"{name}.parquet" for name in ("instances", "graphs", "runs", "solutions")
]
recipe = [results / "config.yaml", results / "requirements.txt"]


localrules:
    all,
    generate,
    solve,
    collect,
    report,


onstart:
    sweep.claim()


rule all:
    input:
        plan=sweep.plan,
        solved=sweep.folder.solved,
        tables=tables,
        recipe=recipe,
        report=results / "report.html",
    log:
        logs / "summary.log",
    script:
        "workflow/scripts/summary.py"


rule generate:
    output:
        plan=sweep.plan,
    log:
        logs / "generate.log",
    params:
        config=lambda _: sweep.config.model_dump_json(),
    script:
        "workflow/scripts/generate.py"


rule solve:
    input:
        plan=sweep.plan,
    output:
        solved=sweep.folder.solved,
    log:
        logs / "solve.log",
    script:
        "workflow/scripts/solve.py"


rule collect:
    input:
        plan=sweep.plan,
        solved=sweep.folder.solved,
    output:
        tables=tables,
        recipe=recipe,
    log:
        logs / "collect.log",
    script:
        "workflow/scripts/collect.py"


rule report:
    input:
        tables=tables,
    output:
        report=results / "report.html",
    log:
        logs / "report.log",
    script:
        "workflow/scripts/report.py"
