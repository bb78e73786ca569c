"""Reads and checks a sweep's config."""
