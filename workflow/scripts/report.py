# ruff: noqa: F821 (Snakemake defines `snakemake`)
from pathlib import Path

from qrst.report.page import write_report
from qrst.sweep.workflow.steps import step

with step(snakemake.log[0]) as progress:
    progress.say("report: writing")
    write_report(Path(snakemake.output.report).parent)
