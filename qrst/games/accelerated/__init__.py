"""The accelerated token game of section 3.2, searched best first."""
