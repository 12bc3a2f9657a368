"""A system as it stands in a paper, or in notes."""
