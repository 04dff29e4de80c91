"""Boundary and initial conditions for a regional model, from the output of a run."""
