# ruff: noqa: F821 (Snakemake defines `snakemake`)
from qrst.sweep.workflow.steps import collect, step

with step(snakemake.log[0]):
    collect(snakemake.input.plan)
