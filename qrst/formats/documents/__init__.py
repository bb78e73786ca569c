"""Formats that list nodes and edges with named attributes."""
