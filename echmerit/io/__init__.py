"""Inputs, output and restarts."""
