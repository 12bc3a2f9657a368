"""The next-generation matrix, R0 and its sensitivities."""
