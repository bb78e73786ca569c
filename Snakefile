# generate -> solve -> collect -> report
#
# The rules are few, since Dask schedules the single runs. Finished runs live in a store that no
# rule declares, because Snakemake deletes a rule's outputs before it runs.

from qrst.sweep.workflow.selection import STEP_COMMAND, choose_sweep

sweep = choose_sweep(workflow, default="config/demo.yaml")
results, logs = sweep.folder.path, sweep.folder.logs
tables = [
    results / f"{name}.parquet" for name in ("instances", "graphs", "runs", "solutions")
]
rerun_files = [results / "config.yaml", results / "requirements.txt"]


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
        rerun_files=rerun_files,
        report=results / "report.html",
    log:
        logs / "summary.log",
    shell:
        "{STEP_COMMAND:q} {log:q} summary {input.plan:q}"


rule generate:
    output:
        plan=sweep.plan,
    log:
        logs / "generate.log",
    params:
        config=lambda _: sweep.config_source.to_json(),
    shell:
        "{STEP_COMMAND:q} {log:q} generate {output.plan:q} {params.config:q}"


rule solve:
    input:
        plan=sweep.plan,
    output:
        solved=sweep.folder.solved,
    log:
        logs / "solve.log",
    shell:
        "{STEP_COMMAND:q} {log:q} solve {input.plan:q}"


rule collect:
    input:
        plan=sweep.plan,
        solved=sweep.folder.solved,
    output:
        tables=tables,
        rerun_files=rerun_files,
    log:
        logs / "collect.log",
    shell:
        "{STEP_COMMAND:q} {log:q} collect {input.plan:q}"


rule report:
    input:
        tables=tables,
    output:
        report=results / "report.html",
    log:
        logs / "report.log",
    shell:
        "{STEP_COMMAND:q} {log:q} report {output.report:q}"
