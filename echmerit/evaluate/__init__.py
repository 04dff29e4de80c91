"""Observations, their pairing with a run, the scores and the report."""
