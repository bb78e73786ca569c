"""The results folder: the run store, and the schemas and rows of the tables."""
