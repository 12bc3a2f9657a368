"""The figures that a model file declares: what is asked for, and the numbers to draw."""
