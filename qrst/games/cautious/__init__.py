"""The cautious token game of section 3.1."""
