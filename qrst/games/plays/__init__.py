"""Turns a known solution into a play of the accelerated game."""
