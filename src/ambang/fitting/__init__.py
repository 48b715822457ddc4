"""Estimates from case counts, and how far they can be trusted."""
