"""Vector figures, drawn from results."""
