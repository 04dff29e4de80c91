"""The validated, frozen description of a run, and its TOML form."""
