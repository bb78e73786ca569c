"""Writes the tables from the store, and summarises and compares them."""
