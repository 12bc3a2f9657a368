"""The model, its readers, derivations, proofs and claims. Exact, and independent of the other packages."""
