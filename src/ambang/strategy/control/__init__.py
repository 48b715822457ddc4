"""Optimal control: the problem, its solution by direct shooting, and Pontryagin's conditions."""
