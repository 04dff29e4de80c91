"""Sources of mercury and of its oxidants' precursors."""
