"""SBML levels 2 and 3."""
