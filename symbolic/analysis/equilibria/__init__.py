"""Equilibria in closed form and in numbers, and the linearisation at each."""
