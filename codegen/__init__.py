"""Numeric kernels generated from a model, and what runs on them."""
