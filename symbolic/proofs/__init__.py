"""Theorems for all admissible parameters: `search` finds certificates, `kernel` checks them, `writing` tells them."""
