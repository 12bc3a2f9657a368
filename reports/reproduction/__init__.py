"""The findings of a paper's audit, typeset."""
