"""Decides whether a claim is true."""
