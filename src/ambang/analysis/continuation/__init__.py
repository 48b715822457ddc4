"""Bifurcation diagrams: the branches of equilibria over the range of one parameter."""
