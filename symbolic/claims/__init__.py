"""Checks a written derivation against the model, claim by claim."""
