"""Grid, levels, clock, species, state and ledger: what every process stands on."""
