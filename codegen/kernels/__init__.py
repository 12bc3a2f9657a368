"""Numerical functions generated from sympy expressions."""
