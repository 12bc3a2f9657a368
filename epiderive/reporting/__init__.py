"""Runs the analyses that a report holds, and keeps its folder up to date."""
