"""Instances with prizes: reductions, and the choice of a root."""
