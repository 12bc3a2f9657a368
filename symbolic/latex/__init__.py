"""Reads the mathematics in LaTeX and Markdown documents."""
