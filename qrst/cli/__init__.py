"""The `qrst` command; docs/reference/cli.md describes it."""
