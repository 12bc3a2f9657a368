"""Tells a checked certificate as a proof that a person can follow."""
