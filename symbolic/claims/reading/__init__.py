"""Turns the claims language, LaTeX and Markdown into claims."""
