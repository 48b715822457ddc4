"""Exact work with polynomials and rational functions."""
