"""R0, equilibria, stability, thresholds and bifurcations."""
