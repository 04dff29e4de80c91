"""Runs of the globe, a column and a box, from a configuration to files."""
