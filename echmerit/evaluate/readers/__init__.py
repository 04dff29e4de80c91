"""One reader for each format of observations."""
