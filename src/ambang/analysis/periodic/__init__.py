"""Rates that change with time, and pulses: the Floquet R0, or the effective reproduction number along a run."""
