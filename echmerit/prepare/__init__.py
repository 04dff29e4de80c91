"""Regridding of outside data to the model's grids."""
