"""Steiner forests, by way of a directed instance with a strong relaxation."""
