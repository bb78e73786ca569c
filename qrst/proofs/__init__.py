"""The checker of proofs. It shares no code with any solver; see docs/reference/proofs.md."""
