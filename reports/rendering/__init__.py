"""A document to LaTeX, HTML and PDF."""
