"""Fits a model to a time series by least squares."""
