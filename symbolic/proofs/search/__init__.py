"""Proposes certificates and counterexamples. Nothing here is trusted."""
