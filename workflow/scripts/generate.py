# ruff: noqa: F821 (Snakemake defines `snakemake`)
from qrst.sweep.workflow.steps import generate, step

with step(snakemake.log[0]) as progress:
    generate(snakemake.params.config, snakemake.output.plan, progress)
