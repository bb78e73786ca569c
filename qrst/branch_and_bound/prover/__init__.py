"""Writes proofs: a second search that knows the bound, and whose every step is checked."""
