"""Writes a model as a program that stands alone, or as SBML."""
