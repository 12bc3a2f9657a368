"""Expressions to LaTeX: notation, order of terms, widths and line breaks."""
