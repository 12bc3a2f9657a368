"""Finds the smallest edits that account for a failure."""
