"""Bifurcations from exact polynomials, and the coefficients that give their direction."""
