"""The model, and what can be read off its equations."""
