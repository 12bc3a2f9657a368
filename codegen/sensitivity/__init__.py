"""Global sensitivity: which inputs drive R0 and the course of an epidemic."""
