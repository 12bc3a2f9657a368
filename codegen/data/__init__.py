"""Reads a time series from a CSV or xlsx file, as spreadsheets save it."""
