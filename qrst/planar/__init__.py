"""The planar algorithm of section 5; docs/algorithms/planar.md derives it."""
