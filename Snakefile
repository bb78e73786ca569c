# generate -> solve -> collect -> report
#
# The rules are few, since Dask schedules the single runs. Finished runs live in a store that no
# rule declares, because Snakemake deletes a rule's outputs before it runs.

from qrst.sweep.storage.schemas import SCHEMAS
from qrst.sweep.workflow.selection import choose_sweep, step_command

sweep = choose_sweep(workflow, default="config/demo.yaml")
results, logs = sweep.folder.path, sweep.folder.logs
tables = [results / f"{name}.parquet" for name in SCHEMAS]
rerun_files = [results / "config.yaml", results / "requirements.txt"]


def reported(path, subcategory):
    """Mark an output for `snakemake --report`."""
    return report(str(path), category=results.name, subcategory=subcategory)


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
    localrule: True
    params:
        step=step_command,
    shell:
        "{params.step:q} {log:q} summary {input.plan:q}"


rule generate:
    output:
        plan=sweep.plan,
    log:
        logs / "generate.log",
    localrule: True
    params:
        step=step_command,
        config=lambda _: sweep.config_source.to_json(),
    shell:
        "{params.step:q} {log:q} generate {output.plan:q} {params.config:q}"


rule solve:
    input:
        plan=sweep.plan,
    output:
        solved=sweep.folder.solved,
    log:
        logs / "solve.log",
    localrule: True
    threads: sweep.threads  # so that another workflow's jobs do not disturb the timings
    params:
        step=step_command,
    shell:
        "{params.step:q} {log:q} solve {input.plan:q}"


rule collect:
    input:
        plan=sweep.plan,
        solved=sweep.folder.solved,
    output:
        tables=[reported(path, "Tables") for path in tables],
        rerun_files=[reported(path, "Rerun") for path in rerun_files],
    log:
        logs / "collect.log",
    localrule: True
    params:
        step=step_command,
    shell:
        "{params.step:q} {log:q} collect {input.plan:q}"


rule report:
    input:
        tables=tables,
    output:
        report=reported(results / "report.html", "Report"),
    log:
        logs / "report.log",
    localrule: True
    params:
        step=step_command,
    shell:
        "{params.step:q} {log:q} report {output.report:q}"
