"""Follows equilibria and cycles as a parameter changes."""
