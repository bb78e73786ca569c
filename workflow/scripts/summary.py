# ruff: noqa: F821 (Snakemake defines `snakemake`)
from qrst.sweep.workflow.steps import conclude, step

with step(snakemake.log[0]) as progress:
    conclude(snakemake.input.plan, progress)
