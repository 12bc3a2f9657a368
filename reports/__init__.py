"""Lays results out as LaTeX, HTML and figures. Does no mathematics."""
