"""Named quantities, and formulas written through them."""
