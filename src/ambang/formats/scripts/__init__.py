"""Stand-alone scripts that repeat a simulation."""
