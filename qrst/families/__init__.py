"""Seeded instance families; docs/reference/families.md describes them."""
