"""The built-in papers, as data: one folder each."""
