"""Columns and slabs over MPI ranks."""
