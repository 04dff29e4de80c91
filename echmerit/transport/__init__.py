"""Advection, and convective and turbulent transport of tracers."""
