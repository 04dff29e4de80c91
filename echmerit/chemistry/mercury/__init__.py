"""Mercury's linear chemistry, and the archive of the oxidants that it reads."""
