"""Starts Snakemake, and provides the steps of the Snakefile."""
