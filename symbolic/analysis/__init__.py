"""Equilibria, R0, sensitivities and stability."""
