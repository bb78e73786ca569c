# ruff: noqa: F821 (Snakemake defines `snakemake`)
from qrst.sweep.workflow.steps import solve, step

with step(snakemake.log[0]) as progress:
    solve(snakemake.input.plan, progress)
